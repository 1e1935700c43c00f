#include "quadopt/solve/registration.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "quadopt/solve/pose_hypotheses.h"

namespace quadopt {
namespace {

constexpr int kMaxSamples = 120;
constexpr size_t kMaxSampleSize = 5;
// Enough sightings to tell the right candidate, however many there are.
constexpr int kScoredSightings = 40;
// Radians between two answers that count as different.
constexpr double kDistinctTurn = 0.5;

// Candidates are far from settled, so they are ranked by a kernel that never
// goes flat.
Kernel RankingKernel(const Context& context) {
  return context.gate().As(Kernel::Form::kCauchy);
}

Block Settle(const Evidence& evidence, const Block& start,
             const Context& context) {
  const Block near = evidence.Refine(start, RankingKernel(context), 2);
  return evidence.Refine(near, PlacementKernel(context), 5);
}

class PoseSearch {
 public:
  PoseSearch(const Evidence& evidence, const Block& reference,
             const Context& context)
      : evidence_(evidence),
        reference_(reference),
        context_(context),
        ranking_(RankingKernel(context)),
        placement_(PlacementKernel(context)),
        // The map is as uncertain as the sighting while it has one view.
        agreement_(context.gate().As(Kernel::Form::kTruncated, 2)) {}

  Registration Run(double tie_margin) {
    const bool linked = TryLinks();
    bool determined = linked;
    if (!linked || best_inliers_ < evidence_.size()) {
      const PoseHypotheses from_all =
          HypothesizePoses(evidence_.sightings(), reference_);
      determined |= from_all.determined;
      open_shifts_ = from_all.open_shifts;
      Try(from_all.poses);
      if (!from_all.determined) Try({reference_});
      TrySamples();
    }
    Registration result = Choose(tie_margin);
    result.determined = determined;
    if (evidence_.links().empty()) ReturnAlongOpenShifts(&result);
    return result;
  }

 private:
  struct Candidate {
    Block pose;
    double cost;
  };

  // Refinement follows the noise along what the right sightings leave open.
  void ReturnAlongOpenShifts(Registration* result) {
    double* pose = result->pose.data();
    if (context_.robust() && result->inliers < evidence_.size()) {
      const Evidence inliers = evidence_.Where([&](const Sighting& sighting) {
        return sighting.measurement->Chi2(pose, sighting.other) <=
               agreement_.Bend(sighting.measurement->whitener.rows());
      });
      const PoseHypotheses from_inliers =
          HypothesizePoses(inliers.sightings(), reference_);
      open_shifts_ = from_inliers.open_shifts;
      result->determined &= from_inliers.determined;
    }
    Eigen::Vector3d::Map(pose) +=
        open_shifts_ * (PositionOf(reference_.data()) - PositionOf(pose));
  }

  // Returns whether a trusted link pins the whole pose.
  bool TryLinks() {
    constexpr size_t kMaxLinks = 8;
    bool linked = false;
    std::vector<Block> poses;
    for (const Link& link : evidence_.links()) {
      linked |= link.measurement->whitener.rows() == 6 &&
                !(link.may_be_wrong && context_.robust());
      if (link.may_be_wrong && poses.size() >= kMaxLinks) continue;
      const Rigid3& step = link.measurement->error.from_from_to;
      poses.push_back(ToBlock(Normalized(
          ToRigid3(link.other) * (link.outgoing ? Inverse(step) : step))));
    }
    Try(poses);
    return linked;
  }

  void TrySamples() {
    std::vector<Sighting> shuffled = evidence_.sightings();
    const size_t count = shuffled.size();
    if (count < 2) return;
    std::minstd_rand random(count);
    std::vector<Sighting> sample;
    for (int drawn = 0; drawn < SamplesNeeded(); ++drawn) {
      sample.clear();
      PoseHypotheses hypotheses;
      while (!hypotheses.determined &&
             sample.size() < std::min(count, kMaxSampleSize)) {
        const size_t next = sample.size();
        std::swap(shuffled[next], shuffled[next + random() % (count - next)]);
        sample.push_back(shuffled[next]);
        hypotheses = HypothesizePoses(sample, reference_);
      }
      Try(hypotheses.poses);
    }
  }

  // For a sample of three right sightings to turn up 99 times in 100.
  int SamplesNeeded() const {
    const int count = evidence_.size();
    if (best_inliers_ == count) return 0;
    const double share = std::max(best_inliers_ - 1.0, 0.0) / count;
    const double needed =
        std::log(0.01) / std::log1p(-share * share * share - 1e-9);
    const int most =
        std::min(context_.robust() ? kMaxSamples : 8, count * count);
    return static_cast<int>(std::min<double>(needed, most));
  }

  void Try(const std::vector<Block>& poses) {
    std::vector<Candidate> ranked;
    ranked.reserve(poses.size());
    for (const Block& pose : poses) {
      const double cost = evidence_.Cost(pose, ranking_);
      if (std::isfinite(cost)) ranked.push_back({pose, cost});
    }
    std::sort(
        ranked.begin(), ranked.end(),
        [](const Candidate& a, const Candidate& b) { return a.cost < b.cost; });
    for (const Candidate& candidate : ranked) {
      const bool improves = candidate.cost < best_rank_;
      best_rank_ = std::min(best_rank_, candidate.cost);
      if (candidate.cost > 1.3 * best_rank_ + 100) break;
      if (!improves && IsKnown(candidate.pose)) continue;
      const Block pose = Settle(evidence_, candidate.pose, context_);
      const double cost = evidence_.Cost(pose, placement_);
      if (!std::isfinite(cost)) continue;
      settled_.push_back({pose, cost});
      best_inliers_ =
          std::max(best_inliers_, evidence_.CountInliers(pose, agreement_));
    }
  }

  bool IsKnown(const Block& pose) const {
    return std::any_of(settled_.begin(), settled_.end(),
                       [&](const Candidate& known) {
                         return TurnApart(known.pose, pose) < kDistinctTurn;
                       });
  }

  Registration Choose(double tie_margin) {
    Registration result;
    result.pose = reference_;
    if (settled_.empty()) return result;
    std::sort(
        settled_.begin(), settled_.end(),
        [](const Candidate& a, const Candidate& b) { return a.cost < b.cost; });
    result.pose = settled_[0].pose;
    for (const Candidate& rival : settled_) {
      if (rival.cost > settled_[0].cost + tie_margin) break;
      if (TurnApart(rival.pose, result.pose) < kDistinctTurn) continue;
      result.ambiguous = true;
      if (TurnApart(rival.pose, reference_) <
          TurnApart(result.pose, reference_)) {
        result.pose = rival.pose;
      }
    }
    result.inliers = evidence_.CountInliers(result.pose, agreement_);
    return result;
  }

  const Evidence& evidence_;
  const Block& reference_;
  const Context& context_;
  const Kernel ranking_;
  const Kernel placement_;
  const Kernel agreement_;
  std::vector<Candidate> settled_;
  double best_rank_ = HUGE_VAL;
  int best_inliers_ = 0;
  Eigen::Matrix3d open_shifts_ = Eigen::Matrix3d::Zero();
};

}  // namespace

Kernel PlacementKernel(const Context& context) {
  return context.gate().As(context.robust() ? Kernel::Form::kGemanMcClure
                                            : Kernel::Form::kSquared);
}

Registration RegisterPose(const Evidence& evidence, const Block& reference,
                          double tie_margin, const Context& context) {
  const Evidence thinned = evidence.Thinned(kScoredSightings);
  Registration result = PoseSearch(thinned, reference, context).Run(tie_margin);
  if (thinned.size() < evidence.size()) {
    result.pose = evidence.Refine(result.pose, PlacementKernel(context), 3);
  }
  return result;
}

Block EstimateLandmark(const Evidence& evidence,
                       const std::optional<Block>& current,
                       const Context& context) {
  const Evidence scored = evidence.Thinned(kScoredSightings);
  const Kernel ranking = context.gate().As(Kernel::Form::kGemanMcClure, 4);
  std::optional<Block> best = current;
  // A tie, as between two sightings that disagree, keeps what there is.
  double best_cost = current ? scored.Cost(*current, ranking) - 1 : HUGE_VAL;
  const Evidence sources = scored.Thinned(context.robust() ? 16 : 3);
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
