#include "quadopt/export/precision.h"
#include "quadopt/base/math/decompositions.h"

namespace quadopt {
namespace {

// A unit free direction with less than this in a part leaves that part alone.
constexpr double kLeastFreeShare = 1e-3;

// Where each of a shift's or turn's axes stands among the steps, or -1.
using StepPlaces = std::array<int, 3>;

Eigen::Vector3d PartOf(const std::vector<double>& step,
                       const StepPlaces& places) {
  Eigen::Vector3d part = Eigen::Vector3d::Zero();
  for (int i = 0; i < 3; ++i) {
    if (places[i] >= 0) part[i] = step[places[i]];
  }
  return part;
}

// The half-axes of one part's ellipsoid, the longest last.
Eigen::Matrix3d HalfAxes(const Eigen::MatrixXd& covariance,
                         const StepPlaces& places) {
  Eigen::Matrix3d part = Eigen::Matrix3d::Zero();
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) {
      if (places[i] >= 0 && places[j] >= 0)
        part(i, j) = covariance(places[i], places[j]);
    }
  }
  const Eigenpairs3 eigen = Eigenpairs3Of(part);
  return eigen.vectors * eigen.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

// A variance of zero belongs to what was held, and so was not measured.
std::optional<double> LargestSigma(const Uncertainty& uncertainty,
                                   const Eigen::MatrixXd& covariance,
                                   const StepPlaces& places) {
  for (const std::vector<double>& step : uncertainty.free) {
    if (PartOf(step, places).norm() > kLeastFreeShare) return std::nullopt;
  }
  const double sigma = HalfAxes(covariance, places).col(2).norm();
  return sigma > 0 ? std::optional(sigma) : std::nullopt;
}

}  // namespace

Precision PrecisionOf(const Uncertainty& uncertainty, const ShapeTraits& traits,
                      const Eigen::Quaterniond& world_from_own) {
  StepPlaces shifts;
  StepPlaces turns;
  int next = 0;
  for (int i = 0; i < 3; ++i)
    shifts[i] = traits.translation_mask[i] ? next++ : -1;
  for (int i = 0; i < 3; ++i) turns[i] = traits.FeelsTurn(i) ? next++ : -1;

  Precision precision;
  for (const std::vector<double>& step : uncertainty.free) {
    const Eigen::Vector3d shift = world_from_own * PartOf(step, shifts);
    const Eigen::Vector3d turn = world_from_own * PartOf(step, turns);
    // A turn about a distant axis is mostly a shift, so both are shown.
    if (shift.norm() > kLeastFreeShare) precision.free_shifts.push_back(shift);
    if (turn.norm() > kLeastFreeShare)
      precision.free_turns.push_back(turn.normalized());
  }
  if (uncertainty.covariance.empty()) return precision;
  const Eigen::MatrixXd covariance = FromUpperTriangle(uncertainty.covariance);
  if (!covariance.allFinite()) return precision;
  precision.axes = world_from_own * HalfAxes(covariance, shifts);
  precision.position_sigma = LargestSigma(uncertainty, covariance, shifts);
  // A spin about the normal or axis does not move it.
  if (traits.principal_axis >= 0) turns[traits.principal_axis] = -1;
  precision.direction_sigma = LargestSigma(uncertainty, covariance, turns);
  for (int i = 0; next + i < covariance.rows(); ++i) {
    precision.size_sigmas[i] =
        LargestSigma(uncertainty, covariance, {next + i, -1, -1});
  }
  return precision;
}

}  // namespace quadopt
