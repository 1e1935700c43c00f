#include "quadopt/solve/start/registration.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "quadopt/solve/start/pose_hypotheses.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// The candidates for one pose that have been refined against its evidence.
class PoseCandidates {
 public:
  PoseCandidates(const Evidence& evidence, const Context& context)
      : evidence_(evidence),
        ranking_(context.gate().As(Kernel::Form::kCauchy)),
        placement_(PlacementKernel(context)),
        agreement_(context.gate().As(Kernel::Form::kTruncated, 2)) {}

  // Refines and keeps those of `poses` that are new and could be the best.
  void Add(const std::vector<Block>& poses) {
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

  // The sightings that agree with a pose.
  Evidence InlierSightings(const Block& pose) const {
    return evidence_.InlierSightings(pose, agreement_);
  }
  int most_inliers() const { return most_inliers_; }

  // Among those within `tie_margin` of the lowest cost, the one that is turned
  // least from `reference`. Without any, `reference` itself.
  Registration Choose(const Block& reference, double tie_margin) {
    Registration result;
    result.pose = reference;
    if (refined_.empty()) return result;
    std::sort(refined_.begin(), refined_.end());
    result.pose = refined_[0].pose;
    for (const Candidate& rival : refined_) {
      if (rival.cost > refined_[0].cost + tie_margin) break;
      if (TurnApart(rival.pose, result.pose) < kDistinctTurn) continue;
      result.ambiguous = true;
      if (TurnApart(rival.pose, reference) <
          TurnApart(result.pose, reference)) {
        result.pose = rival.pose;
      }
    }
    result.inliers = evidence_.CountInliers(result.pose, agreement_);
    return result;
  }

 private:
  struct Candidate {
    Block pose;
    double cost;
    bool operator<(const Candidate& other) const { return cost < other.cost; }
  };

  bool IsKnown(const Block& pose) const {
    return std::any_of(refined_.begin(), refined_.end(),
                       [&](const Candidate& known) {
                         return TurnApart(known.pose, pose) < kDistinctTurn;
                       });
  }

  const Evidence& evidence_;
  // Unrefined candidates are far off, so this kernel never goes flat.
  const Kernel ranking_;
  const Kernel placement_;
  // Twice the gate: a landmark with one view is as uncertain as the sighting.
  const Kernel agreement_;
  std::vector<Candidate> refined_;
  double lowest_unrefined_cost_ = HUGE_VAL;
  int most_inliers_ = 0;
};

// Whether one link that is trusted pins the whole pose.
bool HasTrustedLink(const Evidence& evidence, const Context& context) {
  const std::vector<Link>& links = evidence.links();
  return std::any_of(links.begin(), links.end(), [&](const Link& link) {
    return link.measurement->whitener.rows() == evidence.layout().num_steps &&
           !(link.may_be_wrong && context.robust());
  });
}

std::vector<Block> PosesFromLinks(const Evidence& evidence) {
  std::vector<Block> poses;
  for (const Link& link : evidence.links()) {
    const Rigid3& step = link.measurement->error.from_from_to;
    poses.push_back(ToBlock(Normalized(
        ToRigid3(link.other) * (link.outgoing ? Inverse(step) : step))));
  }
  return poses;
}

// For a sample of three right sightings to turn up 99 times in 100.
int SamplesNeeded(int count, int inliers, const Context& context) {
  if (inliers == count) return 0;
  const double share = std::max(inliers - 1.0, 0.0) / count;
  const double needed =
      std::log(0.01) / std::log1p(-share * share * share - 1e-9);
  const int most =
      std::min(context.robust() ? kMaxSamples : kMaxSamplesWithoutOutliers,
               count * count);
  return static_cast<int>(std::min<double>(needed, most));
}

// RANSAC, with samples that grow until they determine a pose.
void AddPosesFromSamples(const Evidence& evidence, const Block& reference,
                         const Context& context, PoseCandidates* candidates) {
  std::vector<Sighting> shuffled = evidence.sightings();
  const size_t count = shuffled.size();
  if (count < 2) return;
  std::minstd_rand random(count);
  std::vector<Sighting> sample;
  for (int drawn = 0;
       drawn <
       SamplesNeeded(evidence.size(), candidates->most_inliers(), context);
       ++drawn) {
    sample.clear();
    PoseHypotheses hypotheses;
    while (!hypotheses.determined &&
           sample.size() < std::min(count, kMaxSampleSize)) {
      const size_t next = sample.size();
      std::swap(shuffled[next], shuffled[next + random() % (count - next)]);
      sample.push_back(shuffled[next]);
      hypotheses =
          HypothesizePoses(sample, reference, evidence.layout().IsPlanarPose());
    }
    candidates->Add(hypotheses.poses);
  }
}

Registration RegisterOnAll(const Evidence& evidence, const Block& reference,
                           double tie_margin, const Context& context) {
  PoseCandidates candidates(evidence, context);
  candidates.Add(PosesFromLinks(evidence));
  const bool linked = HasTrustedLink(evidence, context);
  PoseHypotheses from_sightings;
  if (!linked || candidates.most_inliers() < evidence.size()) {
    from_sightings = HypothesizePoses(evidence.sightings(), reference,
                                      evidence.layout().IsPlanarPose());
    candidates.Add(from_sightings.poses);
    if (!from_sightings.determined) candidates.Add({reference});
    AddPosesFromSamples(evidence, reference, context, &candidates);
  }
  Registration result = candidates.Choose(reference, tie_margin);
  result.determined = linked || from_sightings.determined;
  if (!evidence.links().empty()) return result;

  if (context.robust() && result.inliers < evidence.size()) {
    const Evidence inliers = candidates.InlierSightings(result.pose);
    from_sightings = HypothesizePoses(inliers.sightings(), reference,
                                      evidence.layout().IsPlanarPose());
    result.determined &= from_sightings.determined;
  }
  // Refinement has followed the noise along the shifts that the inliers leave
  // open.
  double* pose = result.pose.data();
  Eigen::Vector3d::Map(pose) +=
      from_sightings.open_shifts * (PositionOf(reference) - PositionOf(pose));
  return result;
}

}  // namespace

Kernel PlacementKernel(const Context& context) {
  return context.gate().As(context.robust() ? Kernel::Form::kGemanMcClure
                                            : Kernel::Form::kSquared);
}

Registration RegisterPose(const Evidence& evidence, const Block& reference,
                          double tie_margin, const Context& context) {
  const Evidence thinned = evidence.Thinned(kScoredSightings);
  Registration result = RegisterOnAll(thinned, reference, tie_margin, context);
  if (thinned.size() < evidence.size()) {
    result.pose = evidence.Refine(result.pose, PlacementKernel(context), 3);
  }
  return result;
}

Block EstimateLandmark(const Evidence& evidence,
                       const std::optional<Block>& current,
                       const Context& context) {
  const Evidence scored = evidence.Thinned(kScoredSightings);
  const Kernel ranking =
      context.gate().As(Kernel::Form::kGemanMcClure, kRoughMapWidth);
  std::optional<Block> best = current;
  // A tie, as between two sightings that disagree, keeps what there is.
  double best_cost = current ? scored.Cost(*current, ranking) - 1 : HUGE_VAL;
  const Evidence sources =
      scored.Thinned(context.robust() ? kLandmarkCandidates
                                      : kLandmarkCandidatesWithoutOutliers);
  for (const Sighting& sighting : sources.sightings()) {
    const Block candidate = ToBlock(ToRigid3(sighting.other) *
                                    sighting.measurement->error.observed);
    const double cost = scored.Cost(candidate, ranking);
    if (best && !(cost < best_cost)) continue;
    best = candidate;
    best_cost = cost;
  }
  if (evidence.size() == 1) return *best;
  const Block near =
      evidence.Refine(*best, context.robust() ? ranking : Kernel(), 2);
  return evidence.Refine(near, PlacementKernel(context), 2);
}

}  // namespace quadopt
