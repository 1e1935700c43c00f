#include "quadopt/mapping/extraction/regions/surface_fit.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace quadopt {
namespace {

// A grazing ray may miss the surface, and has errors besides its range's.
constexpr double kGrazingCosineSquared = 0.04;
constexpr double kSidewaysVarianceShare = 0.2;

template <int kUnknowns>
struct WeightedSums {
  using Row = Eigen::Matrix<double, kUnknowns, 1>;
  using Square = Eigen::Matrix<double, kUnknowns, kUnknowns>;

  Square hessian = Square::Zero();
  Row gradient = Row::Zero();
  Square gradient_scatter = Square::Zero();
  double squares = 0;
  double weight = 0;
  int points = 0;
};

using NormalEquations = WeightedSums<7>;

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

// The weighted squared distance beyond which a point is a stray.
double StrayLimit(const Surface& surface, const Points& sample,
                  const std::optional<Eigen::Vector3d>& viewpoint) {
  constexpr double kStraySigmas = 4;
  std::vector<double> whitened;
  whitened.reserve(sample.size());
  for (const Eigen::Vector3d& point : sample) {
    const RayResidual residual = ResidualAlongRay(surface, point, viewpoint);
    whitened.push_back(std::abs(residual.distance) *
                       std::sqrt(residual.weight));
  }
  return std::pow(kStraySigmas * RobustSigma(std::move(whitened)) + 1e-9, 2);
}

NormalEquations CurvedEquations(const Surface& surface, const Points& points,
                                const std::optional<Eigen::Vector3d>& viewpoint,
                                double stray_limit) {
  NormalEquations equations;
  for (const Eigen::Vector3d& point : points) {
    const auto [distance, weight, foot, normal] =
        ResidualAlongRay(surface, point, viewpoint);
    if (weight * distance * distance > stray_limit) continue;
    const Vector7d row = DistanceGradient(surface, foot, normal);
    const Vector7d pull = weight * distance * row;
    equations.hessian.noalias() += weight * row * row.transpose();
    equations.gradient += pull;
    equations.gradient_scatter.noalias() += pull * pull.transpose();
    equations.squares += weight * distance * distance;
    equations.weight += weight;
    ++equations.points;
  }
  return equations;
}

// The same for a plane. Most of a scan's points lie on one, so they are summed
// over its three unknowns alone, a block at a time in vector instructions.
NormalEquations PlaneEquations(const Surface& plane, const Points& points,
                               const std::optional<Eigen::Vector3d>& viewpoint,
                               double stray_limit) {
  constexpr std::size_t kBlock = 128;
  using Column = Eigen::Array<double, Eigen::Dynamic, 1, 0, kBlock, 1>;
  Eigen::Matrix3d axes;  // Two along the plane, then the normal.
  axes.col(0) = plane.axis.unitOrthogonal();
  axes.col(1) = plane.axis.cross(axes.col(0));
  axes.col(2) = plane.axis;
  WeightedSums<3> sums;
  const auto add_products = [](const Column& weight, const Column& u,
                               const Column& v, Eigen::Matrix3d* square) {
    const double uv = (weight * u * v).sum();
    const double wu = (weight * u).sum();
    const double wv = (weight * v).sum();
    *square += Eigen::Matrix3d{{weight.sum(), wu, wv},
                               {wu, (weight * u * u).sum(), uv},
                               {wv, uv, (weight * v * v).sum()}};
  };
  for (std::size_t first = 0; first < points.size(); first += kBlock) {
    const auto count =
        static_cast<int>(std::min(kBlock, points.size() - first));
    Column u(count), v(count), distance(count);
    for (int i = 0; i < count; ++i) {
      const Eigen::Vector3d offset = points[first + i] - plane.origin;
      u[i] = axes.col(0).dot(offset);
      v[i] = axes.col(1).dot(offset);
      distance[i] = axes.col(2).dot(offset);
    }
    Column weight = Column::Ones(count);
    if (viewpoint) {
      const Eigen::Vector3d eye =
          axes.transpose() * (*viewpoint - plane.origin);
      const Column drop = distance - eye.z();
      const Column range_squared =
          (u - eye.x()).square() + (v - eye.y()).square() + drop.square();
      const Column overshoot =
          distance * drop /
          drop.square().max(kGrazingCosineSquared * range_squared);
      weight = range_squared /
               (drop.square() + kSidewaysVarianceShare * range_squared);
      u -= overshoot * (u - eye.x());
      v -= overshoot * (v - eye.y());
    }
    for (int i = 0; i < count; ++i) {
      const bool kept = weight[i] * distance[i] * distance[i] <= stray_limit;
      sums.points += kept;
      if (!kept) weight[i] = 0;
    }
    const Column pull = weight * distance;
    add_products(weight, u, v, &sums.hessian);
    add_products(pull.square(), u, v, &sums.gradient_scatter);
    sums.gradient +=
        Eigen::Vector3d(pull.sum(), (pull * u).sum(), (pull * v).sum());
    sums.squares += (pull * distance).sum();
  }
  // A point's DistanceGradient is this times (1, u, v).
  Eigen::Matrix<double, 7, 3> steps = Eigen::Matrix<double, 7, 3>::Zero();
  steps.block<3, 1>(0, 0) = -plane.axis;
  steps.block<3, 1>(3, 1) = axes.col(1);
  steps.block<3, 1>(3, 2) = -axes.col(0);
  const auto over_steps = [&](const Eigen::Matrix3d& square) -> Matrix7d {
    return (steps * square).lazyProduct(steps.transpose());
  };
  return {over_steps(sums.hessian),
          steps * sums.gradient,
          over_steps(sums.gradient_scatter),
          sums.squares,
          sums.hessian(0, 0),
          sums.points};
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

std::optional<Measurement> Measure(
    const Surface& start, const Points& points,
    const std::optional<Eigen::Vector3d>& viewpoint, FitSize size) {
  constexpr int kMaxSteps = 6;
  const int unknowns = DegreesOfFreedom(start);
  if (static_cast<int>(points.size()) < 2 * unknowns) return std::nullopt;
  constexpr std::size_t kSample = 400;
  const Points sample = Subsample(points, kSample);
  const Eigen::Vector3d centroid = CentroidOf(sample);
  const auto equations_of = start.IsCurved() ? CurvedEquations : PlaneEquations;
  Measurement result;
  result.surface = BesidePoint(start, centroid);
  for (int steps = 1;; ++steps) {
    const NormalEquations equations =
        equations_of(result.surface, points, viewpoint,
                     StrayLimit(result.surface, sample, viewpoint));
    result.points = equations.points;
    if (result.points < 2 * unknowns) return std::nullopt;
    result.moment = equations.hessian / equations.weight;
    result.rms = std::sqrt(equations.squares / equations.weight *
                           result.points / (result.points - unknowns));
    const Matrix7d inverse =
        InverseOverSteps(result.surface, equations.hessian, size, 1e-9);
    result.leverage = LeverageOf(equations, inverse, result.points);
    const Vector7d step = -inverse * equations.gradient;
    result.surface = Stepped(result.surface, step);
    if (!IsRealSurface(result.surface)) return std::nullopt;
    // Within the points' noise a plane's problem is linear. A curved fit keeps
    // a trace of its start, which is too thin, and views would not average that
    // out. So it goes on until a step is well within its own sigma.
    const double variance = result.rms * result.rms *
                            (start.IsCurved() ? 0.1 / result.points : 0.03);
    const bool settled = step.dot(result.moment * step) <= variance;
    if (settled || steps == kMaxSteps) {
      // The moment turns with the surface, to stay blind to its free steps.
      Matrix7d turn = Matrix7d::Identity();
      turn.block<3, 3>(0, 0) = turn.block<3, 3>(3, 3) =
          ExpRotation(step.segment<3>(3)).matrix();
      result.moment =
          turn.lazyProduct(result.moment).eval().lazyProduct(turn.transpose());
      break;
    }
    result.surface = BesidePoint(result.surface, centroid);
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
