#include "quadopt/solve/start/seeds.h"

#include <algorithm>

#include "quadopt/base/math/golden_ratio.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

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

}  // namespace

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

}  // namespace quadopt
