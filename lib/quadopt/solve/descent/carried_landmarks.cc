#include "quadopt/solve/descent/carried_landmarks.h"

#include <algorithm>

namespace quadopt {

CarriedLandmarks::CarriedLandmarks(const Model& model,
                                   const std::vector<bool>& moves,
                                   const TermMask& excluded)
    : model_(model) {
  // On a short path a step so long is a wrong one, which damping serves better.
  constexpr int kLongPathPoses = 200;
  if (!model.is_likelihood || model.num_poses < kLongPathPoses) return;
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    if (!moves[v]) continue;
    std::vector<const Term*> views;
    for (const int t : model.TermsOf(v)) {
      if (model.terms[t].IsView() && !excluded[t])
        views.push_back(&model.terms[t]);
    }
    if (views.empty()) continue;
    views_.push_back(views[views.size() / 2]);
    can_be_left_behind_ |=
        Traits(model.variables[v].shape_class).NumShifts() < 3;
  }
}

Shape CarriedLandmarks::Carried(const Term& view, const State& before,
                                const State& after) const {
  const int pose = view.variables[0];
  return ToRigid3(after[pose]) * Inverse(ToRigid3(before[pose])) *
         model_.ShapeOf(before, view.variables[1]);
}

bool CarriedLandmarks::AreLeftBehind(const State& before,
                                     const State& after) const {
  const auto is_behind = [&](const Term* view) {
    const Eigen::Vector3d lag =
        Carried(*view, before, after).frame_from_shape.translation -
        PositionOf(after[view->variables[1]]);
    return lag.norm() > SeenAt(*view).norm();
  };
  // A single one proves nothing: it may have been seen from very near.
  constexpr std::size_t kOneIn = 10;
  return kOneIn * std::count_if(views_.begin(), views_.end(), is_behind) >
         views_.size();
}

void CarriedLandmarks::Carry(const State& before, State* after) const {
  for (const Term* view : views_) {
    (*after)[view->variables[1]] = ToBlock(Carried(*view, before, *after));
  }
}

}  // namespace quadopt
