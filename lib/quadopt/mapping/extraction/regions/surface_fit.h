#pragma once

// The final fit of a surface to its points, with its uncertainty.

#include <optional>

#include "quadopt/geometry/surface_descent.h"

namespace quadopt {

// Inverts `hessian` over the steps that change the surface, after raising its
// diagonal by the share `damping`.
Matrix7d InverseOverSteps(const Surface& surface, const Matrix7d& hessian,
                          FitSize size, double damping);

// A fit, with what it can and cannot tell. A step s of the surface moves it by
// sᵀ · moment · s in the mean square over the points. So if each of the fit's
// modes is off by a variance v over those points, its information is
// moment / v: a narrow strip says little of its roll, and a short arc little of
// its radius.
struct Measurement {
  Surface surface;
  Matrix7d moment = Matrix7d::Zero();
  double rms = 0;
  int points = 0;
  // How noisy the points that decide the fit are, against the average one.
  double leverage = 1;
  double shared_variance = 0;  // Of an error that all the points have.

  bool IsOutline() const { return shared_variance > 0; }
  bool TellsSize() const { return moment(6, 6) > 0; }
  // The v that the points themselves reveal.
  double NoiseVariance() const {
    return leverage * rms * rms / points + shared_variance;
  }
};

// The final fit, from a start that is near. It leaves out stray points. Given a
// viewpoint it takes the noise to lie mostly along the rays: an orthogonal fit
// would shrink a thin pipe and tilt a narrow wall seen aslant. Empty if too few
// points remain.
std::optional<Measurement> Measure(
    const Surface& start, const Points& points,
    const std::optional<Eigen::Vector3d>& viewpoint,
    FitSize size = FitSize::kFree);

// The covariance due to noise, over the steps that the fit estimated.
Matrix7d NoiseCovariance(const Measurement& measurement);

}  // namespace quadopt
