#include "quadopt/extraction/surface_fit.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace quadopt {
namespace {

struct NormalEquations {
  Matrix7d hessian = Matrix7d::Zero();
  Vector7d gradient = Vector7d::Zero();
  Matrix7d gradient_scatter = Matrix7d::Zero();  // Filled for inliers only.
  double squares = 0;
  double weight = 0;

  void Add(const Vector7d& row, double residual, double row_weight) {
    const Vector7d weighted = row_weight * row;
    hessian.noalias() += weighted * row.transpose();
    gradient += residual * weighted;
    squares += row_weight * residual * residual;
    weight += row_weight;
  }
};

struct RayResidual {
  double distance;
  double weight;
  Eigen::Vector3d foot;
  Eigen::Vector3d normal;
};

// The distance, linearized where the point's ray meets the surface. That place
// does not depend on the range's noise, so neither does the gradient.
RayResidual ResidualAlongRay(const Surface& surface,
                             const Eigen::Vector3d& point,
                             const std::optional<Eigen::Vector3d>& viewpoint) {
  // A grazing ray may miss the surface, and has errors besides its range's.
  constexpr double kGrazingCosineSquared = 0.04;
  constexpr double kSidewaysVarianceShare = 0.2;
  const Offset offset = OffsetFrom(surface, point);
  if (!viewpoint) return {offset.distance, 1, point, offset.normal};
  const Eigen::Vector3d ray = (point - *viewpoint).normalized();
  const double cosine = ray.dot(offset.normal);
  const Eigen::Vector3d foot =
      point - ray * (offset.distance * cosine /
                     std::max(cosine * cosine, kGrazingCosineSquared));
  const Offset at_foot = OffsetFrom(surface, foot);
  const double foot_cosine = ray.dot(at_foot.normal);
  return {at_foot.distance + at_foot.normal.dot(point - foot),
          1 / (foot_cosine * foot_cosine + kSidewaysVarianceShare), foot,
          at_foot.normal};
}

// Over the points that are not strays; `kept` is their count.
NormalEquations InlierEquations(const Surface& surface, const Points& points,
                                const std::optional<Eigen::Vector3d>& viewpoint,
                                int* kept) {
  constexpr double kStraySigmas = 4;
  std::vector<RayResidual> residuals;
  std::vector<double> whitened;
  residuals.reserve(points.size());
  whitened.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    const RayResidual residual = ResidualAlongRay(surface, point, viewpoint);
    residuals.push_back(residual);
    whitened.push_back(std::abs(residual.distance) *
                       std::sqrt(residual.weight));
  }
  const double limit = kStraySigmas * RobustSigma(whitened) + 1e-9;
  NormalEquations equations;
  *kept = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (whitened[i] > limit) continue;
    const RayResidual& residual = residuals[i];
    const Vector7d row =
        DistanceGradient(surface, residual.foot, residual.normal);
    equations.Add(row, residual.distance, residual.weight);
    const Vector7d pull = residual.weight * residual.distance * row;
    equations.gradient_scatter.noalias() += pull * pull.transpose();
    ++*kept;
  }
  return equations;
}

// The weights only guess how noise varies over the surface. The sandwich
// estimate corrects them, as far as the count of points allows.
double LeverageOf(const NormalEquations& equations, const Matrix7d& inverse,
                  int points) {
  constexpr double kPriorPoints = 30;
  const double ratio = inverse.cwiseProduct(equations.gradient_scatter).sum() /
                       (inverse.cwiseProduct(equations.hessian).sum() *
                        equations.squares / points);
  if (!std::isfinite(ratio)) return 1;
  return (points * std::max(ratio, 0.0) + kPriorPoints) /
         (points + kPriorPoints);
}

}  // namespace

Matrix7d InverseOverSteps(const Surface& surface, const Matrix7d& hessian,
                          FitSize size, double damping) {
  Matrix7d basis = StepBasis(surface);
  if (size == FitSize::kHeld) basis.col(6).setZero();
  Matrix7d reduced = basis.transpose().lazyProduct(hessian).lazyProduct(basis);
  // The constant gives a step that the points cannot see a huge variance.
  reduced.diagonal() = (1 + damping) * reduced.diagonal().array() + 1e-20;
  return basis.lazyProduct(Matrix7d(reduced.ldlt().solve(basis.transpose())));
}

Surface FitPlane(const Points& points) {
  const Spread spread = SpreadOf(points);
  return {ShapeType::kPlane, spread.centroid, spread.axes.col(0), 0};
}

double RmsDistance(const Surface& surface, const Points& points) {
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    const double distance = OffsetFrom(surface, point).distance;
    squares += distance * distance;
  }
  return std::sqrt(squares / points.size());
}

Surface FitSurface(const Surface& start, const Points& points, FitSize size) {
  if (!start.IsCurved()) {
    Surface plane = FitPlane(points);
    if (plane.axis.dot(start.axis) < 0) plane.axis *= -1;
    return plane;
  }
  constexpr int kMaxIterations = 20;
  constexpr double kMaxDamping = 1e3;
  constexpr double kLeastGain = 1e-4;
  const Eigen::Vector3d centroid = CentroidOf(points);
  Surface surface = BesidePoint(start, centroid);
  double damping = 1e-6;
  for (int iteration = 0; iteration < kMaxIterations; ++iteration) {
    NormalEquations equations;
    for (const Eigen::Vector3d& point : points) {
      const Offset offset = OffsetFrom(surface, point);
      equations.Add(DistanceGradient(surface, point, offset.normal),
                    offset.distance, 1);
    }
    const double rms = std::sqrt(equations.squares / points.size());
    double new_rms = rms;
    while (damping < kMaxDamping) {
      const Surface trial =
          Stepped(surface,
                  -InverseOverSteps(surface, equations.hessian, size, damping) *
                      equations.gradient);
      const double trial_rms =
          IsRealSurface(trial) ? RmsDistance(trial, points) : HUGE_VAL;
      if (trial_rms <= rms) {
        surface = BesidePoint(trial, centroid);
        new_rms = trial_rms;
        damping /= 10;
        break;
      }
      damping *= 30;
    }
    if (new_rms >= (1 - kLeastGain) * rms) break;
  }
  return surface;
}

std::optional<Measurement> Measure(
    const Surface& start, const Points& points,
    const std::optional<Eigen::Vector3d>& viewpoint, FitSize size) {
  constexpr int kMaxSteps = 6;
  const int unknowns = DegreesOfFreedom(start);
  if (static_cast<int>(points.size()) < 2 * unknowns) return std::nullopt;
  const Eigen::Vector3d centroid = CentroidOf(points);
  Measurement result;
  result.surface = BesidePoint(start, centroid);
  for (int steps = 1;; ++steps) {
    const NormalEquations equations =
        InlierEquations(result.surface, points, viewpoint, &result.points);
    if (result.points < 2 * unknowns) return std::nullopt;
    result.moment = equations.hessian / equations.weight;
    result.rms = std::sqrt(equations.squares / equations.weight *
                           result.points / (result.points - unknowns));
    const Matrix7d inverse =
        InverseOverSteps(result.surface, equations.hessian, size, 1e-9);
    result.leverage = LeverageOf(equations, inverse, result.points);
    const Vector7d step = -inverse * equations.gradient;
    const bool settled =
        step.dot(result.moment * step) <= 0.01 * result.NoiseVariance();
    if (settled || steps == kMaxSteps) break;
    result.surface = BesidePoint(Stepped(result.surface, step), centroid);
    if (!IsRealSurface(result.surface)) return std::nullopt;
  }
  if (size == FitSize::kHeld) {
    result.moment.row(6).setZero();
    result.moment.col(6).setZero();
  }
  return result;
}

Matrix7d NoiseCovariance(const Measurement& measurement) {
  const FitSize size =
      measurement.TellsSize() ? FitSize::kFree : FitSize::kHeld;
  return measurement.NoiseVariance() *
         InverseOverSteps(measurement.surface, measurement.moment, size, 1e-12);
}

}  // namespace quadopt
