#include "quadopt/solve/start/pose_candidates.h"

#include <algorithm>

#include "quadopt/solve/start/thresholds.h"

namespace quadopt {

PoseCandidates::PoseCandidates(const Evidence& evidence, const Context& context)
    : evidence_(evidence),
      ranking_(context.gate().As(Kernel::Form::kCauchy)),
      placement_(PlacementKernel(context)),
      agreement_(context.gate().As(Kernel::Form::kTruncated, 2)) {}

void PoseCandidates::Add(const std::vector<Block>& poses) {
  std::vector<Candidate> ranked;
  ranked.reserve(poses.size());
  for (const Block& pose : poses) {
    const double cost = evidence_.Cost(pose, ranking_);
    if (std::isfinite(cost)) ranked.push_back({pose, cost});
  }
  std::sort(ranked.begin(), ranked.end());
  for (const Candidate& candidate : ranked) {
    const bool is_lowest = candidate.cost < lowest_unrefined_cost_;
    if (is_lowest) lowest_unrefined_cost_ = candidate.cost;
    if (candidate.cost >
        kRefinedCostFactor * lowest_unrefined_cost_ + kRefinedCostMargin)
      break;
    if (!is_lowest && IsKnown(candidate.pose)) continue;
    const Block near = evidence_.Refine(candidate.pose, ranking_, 2);
    const Block pose = evidence_.Refine(near, placement_, 5);
    const double cost = evidence_.Cost(pose, placement_);
    if (!std::isfinite(cost)) continue;
    refined_.push_back({pose, cost});
    most_inliers_ =
        std::max(most_inliers_, evidence_.CountInliers(pose, agreement_));
  }
}

bool PoseCandidates::IsKnown(const Block& pose) const {
  return std::any_of(refined_.begin(), refined_.end(),
                     [&](const Candidate& known) {
                       return TurnApart(known.pose, pose) < kDistinctTurn;
                     });
}

Registration PoseCandidates::Choose(const Block& reference, double tie_margin) {
  Registration result;
  result.pose = reference;
  if (refined_.empty()) return result;
  std::sort(refined_.begin(), refined_.end());
  result.pose = refined_[0].pose;
  for (const Candidate& rival : refined_) {
    if (rival.cost > refined_[0].cost + tie_margin) break;
    if (TurnApart(rival.pose, result.pose) < kDistinctTurn) continue;
    result.ambiguous = true;
    if (TurnApart(rival.pose, reference) < TurnApart(result.pose, reference)) {
      result.pose = rival.pose;
    }
  }
  result.inliers = evidence_.CountInliers(result.pose, agreement_);
  return result;
}

}  // namespace quadopt
