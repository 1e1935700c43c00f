#include "quadopt/solve/start/partial_map.h"

#include <algorithm>

#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

PartialMap::PartialMap(const Model& model, Context* context)
    : model_(model),
      context_(*context),
      state_(model.guess),
      placed_(model.variables.size()),
      fixed_(model.variables.size()),
      support_(model.variables.size(), 0),
      next_estimate_(model.variables.size(), 1) {
  for (int v = 0; v < model.num_poses; ++v) {
    if (model.variables[v].is_mount) held_poses_.push_back(v);
  }
}

const Block& PartialMap::ExpectedPose(int pose) const {
  if (model_.variables[pose].has_guess) return model_.guess[pose];
  for (const int neighbour : {pose - 1, pose + 1}) {
    if (neighbour >= 0 && neighbour < model_.num_poses && placed_[neighbour]) {
      return state_[neighbour];
    }
  }
  return last_pose_ < 0 ? model_.guess[pose] : state_[last_pose_];
}

void PartialMap::AddFixedLandmark(int landmark) {
  fixed_[landmark] = true;
  MarkPlaced(landmark);
}

void PartialMap::AddPose(int pose, const Block& value) {
  state_[pose] = value;
  last_pose_ = pose;
  ++num_poses_;
  MarkPlaced(pose);
  for (const int t : model_.TermsOf(pose)) {
    const Term& term = model_.terms[t];
    if (term.kind != TermKind::kObservation) continue;
    const int landmark = term.variables[1];
    if (fixed_[landmark]) continue;
    const int views = ++support_[landmark];
    if (views < next_estimate_[landmark]) continue;
    // Growing intervals keep the work linear in the views.
    next_estimate_[landmark] = views + 1 + views / (context_.robust() ? 4 : 2);
    PlaceLandmark(landmark);
  }
}

void PartialMap::AddSeedPose(int pose, const Block& value) {
  held_poses_.push_back(pose);
  AddPose(pose, value);
}

std::optional<int> PartialMap::NextPose() {
  while (!queue_.empty()) {
    const int support = queue_.top().first;
    const int pose = -queue_.top().second;
    queue_.pop();
    if (!placed_[pose] && support == support_[pose]) return pose;
  }
  return std::nullopt;
}

void PartialMap::Refine(bool pin_free_directions) {
  DescentOptions options;
  options.stage = "growing the map";
  options.max_iterations = 2;
  options.function_tolerance = 1e-2;
  options.radius = kLightlyDampedRadius;
  if (context_.robust())
    options.kernel =
        context_.gate().As(Kernel::Form::kGemanMcClure, kRoughMapWidth);
  options.also_held = held_poses_;
  options.excluded = TermsWhere(model_, [&](const Term& term) {
    return !term.CanPlace() || !placed_[term.variables[0]] ||
           !placed_[term.variables[1]];
  });
  if (pin_free_directions)
    options.pins = SuspectedPins(model_, state_, options.excluded);
  Descend(model_, options, &context_, &state_);
}

State PartialMap::Finish() && {
  for (int v = model_.num_poses; v < model_.num_variables(); ++v) {
    if (support_[v] > 1) PlaceLandmark(v);
  }
  return std::move(state_);
}

void PartialMap::PlaceLandmark(int landmark) {
  std::optional<Block> current;
  if (placed_[landmark]) current = state_[landmark];
  state_[landmark] = EstimateLandmark(EvidenceFor(landmark), current, context_);
  if (!current) MarkPlaced(landmark);
}

void PartialMap::MarkPlaced(int variable) {
  placed_[variable] = true;
  for (const int t : model_.TermsOf(variable)) {
    const Term& term = model_.terms[t];
    if (!term.CanPlace()) continue;
    const int other = term.Other(variable);
    if (!model_.IsPose(other) || placed_[other]) continue;
    if (term.kind != TermKind::kOdometry) {
      support_[other] += std::min(term.rows(), 6);
    } else {
      support_[other] +=
          term.may_be_wrong && context_.robust() ? 1 : kOdometrySupport;
    }
    queue_.emplace(support_[other], -other);
  }
}

}  // namespace quadopt
