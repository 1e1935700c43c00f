#pragma once

// Fitting a surface to points by their geometric distance.

#include <optional>

#include "quadopt/extraction/point_set.h"
#include "quadopt/extraction/surface.h"

namespace quadopt {

enum class FitSize { kFree, kHeld };

// Inverts `hessian` over the steps that change the surface, after raising its
// diagonal by the share `damping`.
Matrix7d InverseOverSteps(const Surface& surface, const Matrix7d& hessian,
                          FitSize size, double damping);

Surface FitPlane(const Points& points);

// Descends from `start`. A size stays positive, and a plane's or cylinder's
// origin ends beside the points.
Surface FitSurface(const Surface& start, const Points& points,
                   FitSize size = FitSize::kFree);

double RmsDistance(const Surface& surface, const Points& points);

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
