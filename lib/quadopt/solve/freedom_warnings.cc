#include "quadopt/solve/freedom_warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {
namespace {

std::string InWords(const Eigen::Vector3d& vector) {
  // Adding zero turns -0 into 0.
  const Eigen::Vector3d rounded = (vector * 100).array().round() / 100 + 0.0;
  return fmt::format("({:.12g}, {:.12g}, {:.12g})", rounded.x(), rounded.y(),
                     rounded.z());
}

bool AreAllMotions(const Model& model, const std::vector<Motion>& motions) {
  return static_cast<int>(motions.size()) == model.pose_layout().num_steps;
}

std::string DescribeMotions(const Model& model,
                            const std::vector<Motion>& motions) {
  if (AreAllMotions(model, motions)) return "move and turn freely";
  std::string slides;
  std::string turns;
  int num_slides = 0;
  for (const Motion& motion : motions) {
    if (motion.turn.isZero(0)) {
      slides += (num_slides++ == 0 ? "slide along " : " and ") +
                InWords(motion.shift);
      continue;
    }
    turns += (turns.empty() ? "turn about " : " and ") + InWords(motion.turn);
    // Where it can slide across the axis, every parallel axis serves as well.
    if (num_slides >= 2) continue;
    const Eigen::Vector3d nearest =
        motion.through - motion.turn * motion.turn.dot(motion.through);
    turns += " through " + InWords(nearest + model.origin);
  }
  return slides + (slides.empty() || turns.empty() ? "" : ", and ") + turns;
}

// What ties a group to the rest.
struct Ties {
  bool any = false;
  bool rejected = false;
  bool planes = false;
  bool axes = false;
  bool others = false;
};

Ties TiesOf(const Model& model, const FreeGroup& group,
            const TermMask& rejected) {
  Ties ties;
  for (const int v : group.variables) {
    for (const int t : model.TermsOf(v)) {
      const Term& term = model.terms[t];
      ties.rejected |= rejected[t];
      if (rejected[t]) continue;
      ties.any = true;
      if (term.arity() == 2 &&
          std::binary_search(group.variables.begin(), group.variables.end(),
                             term.Other(v))) {
        continue;
      }
      const int shifts =
          term.IsView() ? Traits(model.variables[term.variables[1]].shape_class)
                              .NumShifts()
                        : 3;
      (shifts == 1   ? ties.planes
       : shifts == 2 ? ties.axes
                     : ties.others) = true;
    }
  }
  return ties;
}

// A mount that only priors on positions use has no rotation to speak of.
bool IsTurnOfAntenna(const Model& model, const Freedom& freedom, int variable) {
  const IndexRange terms = model.TermsOf(variable);
  const auto is_on_position = [&](int t) {
    const Term& term = model.terms[t];
    return term.kind == TermKind::kPosePrior &&
           term.As<PosePriorError>().error.Rows().rotation == 0;
  };
  const auto only_turns = [&](const FreeVariable& free) {
    return free.variable == variable &&
           free.directions.rows() == (model.IsPlanar() ? 1 : 3);
  };
  return model.variables[variable].is_mount &&
         std::all_of(terms.begin(), terms.end(), is_on_position) &&
         std::any_of(freedom.variables.begin(), freedom.variables.end(),
                     only_turns);
}

// A sentence with its subject left out, for one subject and for several.
struct Predicate {
  std::string of_one;
  std::string of_several;
  bool operator<(const Predicate& other) const { return of_one < other.of_one; }
};

Predicate DescribeGroup(const Model& model, const FreeGroup& group,
                        const TermMask& rejected) {
  const Ties ties = TiesOf(model, group, rejected);
  if (!ties.any && ties.rejected) {
    return {"is free: all its measurements were rejected",
            "are free: all their measurements were rejected"};
  }
  if (!ties.any) {
    return {"is free: no measurement touches it",
            "are free: no measurement touches them"};
  }
  if (group.motions.empty()) {
    return {"is partly free: its measurements do not fix all of it",
            "are partly free: their measurements do not fix all of them"};
  }
  const std::string motions = DescribeMotions(model, group.motions);
  const bool only_slides = group.motions.back().turn.isZero(0);
  std::string cause = "nothing measured changes if it does";
  std::string causes = "nothing measured changes if they do";
  if (group.disconnected || !(ties.planes || ties.axes || ties.others)) {
    cause = "no measurement connects it to the rest";
    causes = "no measurement connects them to the rest";
  } else if (AreAllMotions(model, group.motions)) {
    cause = "nothing measured changes if others move along";
    causes = cause;
  } else if (!ties.others) {
    const char* seen = !ties.axes     ? "planes"
                       : !ties.planes ? "axes"
                                      : "planes and axes";
    const char* which = !only_slides ? "that look the same after such a motion"
                        : group.motions.size() == 1
                            ? "parallel to that direction"
                            : "parallel to those directions";
    cause = fmt::format("it sees only {} {}", seen, which);
    causes = fmt::format("they see only {} {}", seen, which);
  }
  const bool together =
      group.variables.size() > 1 && model.IsPose(group.variables[1]);
  return {fmt::format("can {}: {}", motions, cause),
          fmt::format("can {} {}: {}", together ? "together" : "each", motions,
                      causes)};
}

}  // namespace

void DescribeFreedom(const Model& model, const Freedom& freedom,
                     const TermMask& rejected, Diagnostics* diagnostics) {
  // Single poses, or single landmarks, that are free alike share a sentence.
  std::vector<std::pair<Predicate, std::vector<int>>> sentences;
  std::map<std::pair<bool, Predicate>, size_t> places;
  for (const FreeGroup& group : freedom.groups) {
    if (IsTurnOfAntenna(model, freedom, group.variables[0])) continue;
    const Predicate predicate = DescribeGroup(model, group, rejected);
    const int lead = group.variables[0];
    if (IdsOf(model, group.variables).size() > 1) {
      sentences.emplace_back(predicate, group.variables);
      continue;
    }
    const auto [place, added] =
        places.try_emplace({model.IsPose(lead), predicate}, sentences.size());
    if (added) sentences.emplace_back(predicate, std::vector<int>());
    sentences[place->second].second.push_back(lead);
  }
  for (size_t i = 0; i < std::min(sentences.size(), kMaxListed); ++i) {
    const auto& [predicate, variables] = sentences[i];
    const bool is_one = IdsOf(model, variables).size() == 1;
    diagnostics->push_back(
        About(model, variables, "free_directions",
              "{} " + (is_one ? predicate.of_one : predicate.of_several)));
  }
  if (sentences.size() > kMaxListed) {
    diagnostics->push_back(
        {"free_directions",
         fmt::format(
             "{} more groups have free directions; the report lists them",
             sentences.size() - kMaxListed),
         {{"more_groups", sentences.size() - kMaxListed}}});
  }
}

void DescribeAmbiguity(const Model& model, const Solution& solution,
                       const Freedom& freedom, Diagnostics* diagnostics) {
  if (!solution.ambiguous_poses.empty()) {
    diagnostics->push_back(About(
        model, solution.ambiguous_poses, "ambiguous_pose",
        (solution.ambiguous_poses.size() == 1 ? "{} is" : "{} are") +
            std::string(" ambiguous: turned another way, the observations fit "
                        "as well, and no guess or odometry decides. The turn "
                        "nearest the neighbouring pose was taken")));
  }
  for (const bool of_poses : {true, false}) {
    const std::vector<int> mirrored = Filtered(
        solution.mirrored, [&](int v) { return model.IsPose(v) == of_poses; });
    if (mirrored.empty()) continue;
    diagnostics->push_back(About(
        model, mirrored, "mirror_image",
        fmt::format("a mirror image of {{}} fits about as well: the ranges "
                    "were measured from places nearly in one {}. A guess "
                    "chooses the side, and a bearing or a prior would prove it",
                    model.IsPlanar() ? "line" : "plane")));
  }
  if (!solution.weak_poses.empty()) {
    diagnostics->push_back(
        About(model, solution.weak_poses, "weak_pose",
              "the inliers of {} hardly determine one direction, so the "
              "guess decides it; more observations from there would help"));
  }
  std::vector<int> rivals = solution.rival_poses;
  for (const FreeVariable& free : freedom.variables)
    rivals.erase(std::remove(rivals.begin(), rivals.end(), free.variable),
                 rivals.end());
  if (!rivals.empty()) {
    diagnostics->push_back(
        About(model, rivals, "second_optimum",
              "a second optimum fits about as well, and turns {} far "
              "away; a prior or one more measurement there would decide"));
  }
}

}  // namespace quadopt
