#include "quadopt/solve/start/incremental_start.h"

#include <algorithm>
#include <queue>
#include <random>
#include <tuple>
#include <utility>

#include "quadopt/base/numbers.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/loose_bodies.h"
#include "quadopt/solve/start/partial_fit.h"
#include "quadopt/solve/start/partial_map.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// What a part's map grows from.
struct Seeds {
  std::vector<std::pair<int, Block>> poses;
  std::vector<int> fixed_landmarks;
  // Its fixed landmarks are estimated like the others, and the finished map is
  // moved onto them.
  bool floats = false;
};

// Whether some pose sees enough fixed landmarks to be placed from them.
bool CanLocalize(const Model& model, const Part& part) {
  const auto sees_fixed = [&](int t) {
    const Term& term = model.terms[t];
    return term.kind == TermKind::kObservation &&
           model.variables[term.variables[1]].held;
  };
  return std::any_of(part.variables.begin(), part.variables.end(), [&](int v) {
    const IndexRange terms = model.TermsOf(v);
    return model.IsPose(v) && std::count_if(terms.begin(), terms.end(),
                                            sees_fixed) >= kConvincingSightings;
  });
}

// Each `attempt` begins at another pose, where the part's frame allows it.
Seeds ChooseSeeds(const Model& model, const Part& part, int attempt) {
  const std::vector<int>& members = part.variables;
  const auto landmarks =
      std::lower_bound(members.begin(), members.end(), model.num_poses);
  const size_t num_poses = landmarks - members.begin();
  const int attempts_pose =
      members[static_cast<size_t>(GoldenPhase(attempt) * num_poses)];
  Seeds seeds;
  if (attempt > 0 && part.frame_pose >= 0) {
    seeds.poses.emplace_back(attempts_pose, model.guess[attempts_pose]);
    return seeds;
  }
  for (auto v = members.begin(); v != landmarks; ++v) {
    if (const std::optional<Block> value = AnchoredPose(model, *v))
      seeds.poses.emplace_back(*v, *value);
  }
  // On even attempts the map floats only if no pose can be placed from the
  // fixed landmarks; on odd ones only if some pose can.
  seeds.floats = seeds.poses.empty() && num_poses > 0 && part.num_fixed > 0 &&
                 CanLocalize(model, part) == (attempt % 2 == 1);
  for (auto v = landmarks; v != members.end() && !seeds.floats; ++v) {
    if (model.variables[*v].held) seeds.fixed_landmarks.push_back(*v);
  }
  if (seeds.poses.empty() && seeds.fixed_landmarks.empty() && num_poses > 0) {
    const int pose =
        attempt > 1 ? attempts_pose : FirstGuessedPose(model, part);
    seeds.poses.emplace_back(pose, model.guess[pose]);
  }
  return seeds;
}

// Whether a registration can be built on, or should wait for more evidence.
bool IsReliable(const Registration& found, const Evidence& evidence,
                const Context& context) {
  if (!found.determined || found.ambiguous) return false;
  const std::vector<Link>& links = evidence.links();
  return (context.robust() ? found.inliers >= kConvincingSightings
                           : 2 * found.inliers >= evidence.size()) ||
         std::any_of(links.begin(), links.end(), [&](const Link& link) {
           return !(link.may_be_wrong && context.robust());
         });
}

Block TurnedAtRandom(Block pose, bool planar, std::mt19937* random) {
  Eigen::Map<Eigen::Vector4d> quaternion(pose.data() + kRotationOffset);
  for (double& entry : quaternion) entry = (*random)() / 2147483648.0 - 1;
  if (planar) quaternion.head<2>().setZero();
  quaternion.normalize();
  return pose;
}

// Decides which pose joins a map next, and where.
class PoseSequencer {
 public:
  PoseSequencer(const Model& model, int attempt, Context* context,
                PartialMap* map, IncrementalStart* result)
      : model_(model), context_(*context), map_(*map), result_(*result) {
    if (attempt >= kSystematicAttempts) random_.emplace(attempt);
  }

  // Until no measurement leads from the map to an unplaced pose.
  void PlaceAllInReach() {
    for (;;) {
      while (const std::optional<int> pose = map_.NextPose())
        PlaceOrPostpone(*pose);
      if (postponed_.empty()) return;
      const int pose = -std::get<2>(postponed_.top());
      postponed_.pop();
      if (!map_.IsPlaced(pose)) PlaceRegardless(pose);
    }
  }

 private:
  void PlaceOrPostpone(int pose) {
    const Evidence evidence = map_.EvidenceFor(pose);
    const Registration found = RegisterPose(evidence, map_.ExpectedPose(pose),
                                            kGrowthTieMargin, context_);
    if (IsReliable(found, evidence, context_)) {
      Place(pose, found);
    } else {
      postponed_.emplace(found.determined, found.inliers, -pose);
    }
  }

  void PlaceRegardless(int pose) {
    const Evidence evidence = map_.EvidenceFor(pose);
    const Block& expected = map_.ExpectedPose(pose);
    const Registration found = RegisterPose(
        evidence,
        random_ ? TurnedAtRandom(expected, model_.IsPlanar(), &*random_)
                : expected,
        kGrowthTieMargin, context_);
    has_free_directions_ |= !found.determined;
    result_.underdetermined |= !found.determined || found.ambiguous;
    if (found.ambiguous && !model_.variables[pose].has_guess &&
        Evidence(model_, map_.state(), pose).links().empty()) {
      result_.ambiguous_poses.push_back(pose);
    }
    Place(pose, found);
  }

  void Place(int pose, const Registration& found) {
    map_.AddPose(pose, found.pose);
    // A map is refined each time that it has doubled, but for the last, which
    // the descent that follows does.
    const int poses = map_.num_poses();
    if (!context_.interrupted() && poses >= next_refinement_ &&
        3 * poses <= 2 * model_.num_poses) {
      next_refinement_ = 2 * poses;
      map_.Refine(has_free_directions_);
    }
    if (map_.num_poses() % 256 == 0)
      context_.Report({"placing poses", map_.num_poses(), 0});
  }

  const Model& model_;
  Context& context_;
  PartialMap& map_;
  IncrementalStart& result_;
  // Those that are determined first, then by inliers, then the lowest id.
  std::priority_queue<std::tuple<bool, int, int>> postponed_;
  int next_refinement_ = kFirstRefinement;
  std::optional<std::mt19937> random_;  // Set where it breaks the ties.
  bool has_free_directions_ = false;
};

}  // namespace

IncrementalStart BuildIncrementally(const Model& model, int attempt,
                                    Context* context) {
  IncrementalStart result;
  PartialMap map(model, context);
  std::vector<const Part*> floating;
  for (const Part& part : model.parts) {
    const Seeds seeds = ChooseSeeds(model, part, attempt);
    for (const int landmark : seeds.fixed_landmarks)
      map.AddFixedLandmark(landmark);
    for (const auto& [pose, value] : seeds.poses) map.AddSeedPose(pose, value);
    if (seeds.floats) floating.push_back(&part);
  }
  PoseSequencer sequencer(model, attempt, context, &map, &result);
  sequencer.PlaceAllInReach();
  // Only measurements that cannot place a pose lead to the poses that are left.
  for (int v = 0; v < model.num_poses; ++v) {
    if (map.IsPlaced(v) || model.variables[v].is_mount) continue;
    map.AddSeedPose(v, map.ExpectedPose(v));
    sequencer.PlaceAllInReach();
  }
  result.state = std::move(map).Finish();
  PlacePartlySeenLandmarks(model, false, *context, &result.state);
  for (const Part* part : floating)
    MoveToFixedLandmarks(model, *part, *context, &result.state);
  MoveToAnchors(model, &result.state);
  PlaceLooseBodies(model, false, *context, &result.state);
  return result;
}

}  // namespace quadopt
