#include "quadopt/solve/outliers/screening/prior_cycles.h"

#include <Eigen/LU>
#include <algorithm>
#include <utility>
#include <vector>

#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {
namespace {

// A prior's information on a position, along the world's axes.
Eigen::Matrix3d PositionInformation(const Whitened<PosePriorError>& prior) {
  const Eigen::Matrix3d axes = prior.error.world_from_sensor.rotation.matrix();
  return axes * prior.whitener.Information().topLeftCorner<3, 3>() *
         axes.transpose();
}

// The chi2 of the step between two position priors against the odometry. Empty
// where the odometry is so much less certain that it would hide a jump.
std::optional<double> PriorCycleChi2(const Term& a, const Term& b,
                                     const DeadReckoning& odometry,
                                     const State& state) {
  std::vector<int> path;
  if (!odometry.FindPath(a.variables[0], b.variables[0], &path))
    return std::nullopt;
  const Eigen::Quaterniond world_from_tree =
      RotationOf(state[a.variables[0]].data()) *
      odometry.PoseOf(a.variables[0]).rotation.conjugate();
  Eigen::Vector3d error = Eigen::Vector3d::Zero();
  Eigen::Matrix3d own = Eigen::Matrix3d::Zero();
  for (const Term* term : {&a, &b}) {
    const Whitened<PosePriorError>& prior = term->As<PosePriorError>();
    const Eigen::Vector3d sensor = odometry.PoseOf(term->variables[0]) *
                                   prior.error.pose_from_sensor.translation;
    error +=
        (term == &a ? 1 : -1) *
        (prior.error.world_from_sensor.translation - world_from_tree * sensor);
    Eigen::Matrix3d information = PositionInformation(prior);
    if (information.trace() == 0) return std::nullopt;
    information.diagonal().array() += 1e-12 * information.trace();
    own += information.inverse();
  }
  const Rigid3 end{world_from_tree.conjugate(),
                   odometry.PoseOf(b.variables[0]).translation};
  const Eigen::Matrix3d drift =
      odometry.Covariance(path, end).topLeftCorner<3, 3>();
  if ((own.inverse() * drift).trace() > 3 * kLooseVariance) return std::nullopt;
  return error.dot((own + drift).inverse() * error);
}

// A receiver's noise changes with the sky, so the noisiest stretch decides,
// unless the sampling alone explains that one. A run that has jumped is as
// quiet within as any other.
std::optional<VarianceScale> WorstStretchScale(
    const std::vector<OuterChi2>& cycles, const Context& context) {
  if (GivenScale(context) || cycles.size() < kEnoughForAScale)
    return GivenScale(context);
  const VarianceScale overall = EstimateScale(cycles, std::nullopt, context);
  VarianceScale worst = overall;
  for (size_t first = 0; first + kStretchCycles <= cycles.size();
       first += kStretchCycles / 2) {
    const VarianceScale own = EstimateScale(
        {cycles.begin() + first, cycles.begin() + first + kStretchCycles},
        std::nullopt, context);
    if (own.core > kStretchScatter * overall.core && own.core > worst.core)
      worst = own;
  }
  return worst.core > overall.core && overall.core < 1 &&
                 worst.core * kStretchScatter > 1
             ? VarianceScale()
             : worst;
}

}  // namespace

PriorRuns FindPriorRuns(const Model& model, const DeadReckoning& odometry,
                        const State& state, const Context& context) {
  std::vector<int> terms;
  for (int v = 0; v < model.num_poses; ++v) {
    for (const int t : model.TermsOf(v)) {
      if (model.terms[t].kind == TermKind::kPosePrior &&
          model.terms[t].may_be_wrong)
        terms.push_back(t);
    }
  }
  std::vector<std::pair<int, int>> pairs;
  std::vector<OuterChi2> cycles;
  for (int b = 0; b < static_cast<int>(terms.size()); ++b) {
    for (int a = std::max(b - kPriorNeighbours, 0); a < b; ++a) {
      const Term& first = model.terms[terms[a]];
      const Term& second = model.terms[terms[b]];
      if (!first.As<PosePriorError>().error.HasPosition() ||
          !second.As<PosePriorError>().error.HasPosition())
        continue;
      if (const std::optional<double> chi2 =
              PriorCycleChi2(first, second, odometry, state)) {
        pairs.emplace_back(a, b);
        cycles.push_back({*chi2, std::min({first.rows(), second.rows(),
                                           model.IsPlanar() ? 2 : 3})});
      }
    }
  }
  PriorRuns result = {{}, WorstStretchScale(cycles, context)};
  const double variance = result.scale.value_or(VarianceScale()).core;
  const auto excess = [&](size_t i) {
    return cycles[i].chi2 /
           (variance * context.stated_gate().Bend(cycles[i].rows));
  };
  // A small jump passes some cycles by chance, so a run also ends where most of
  // those across a gap come near their gate. A spike fails only half of them.
  std::vector<int> crossing(terms.size(), 0);
  std::vector<int> failing(terms.size(), 0);
  for (size_t i = 0; i < pairs.size(); ++i) {
    for (int gap = pairs[i].first; gap < pairs[i].second; ++gap) {
      ++crossing[gap];
      failing[gap] += excess(i) > 0.5;
    }
  }
  DisjointSets runs(static_cast<int>(terms.size()));
  for (size_t i = 0; i < pairs.size(); ++i) {
    bool joins = excess(i) <= 1;
    for (int gap = pairs[i].first; gap < pairs[i].second; ++gap)
      joins &= 2 * failing[gap] <= crossing[gap];
    if (joins) runs.Join(pairs[i].first, pairs[i].second);
  }
  result.members = MembersOf(std::move(runs), terms);
  return result;
}

}  // namespace quadopt
