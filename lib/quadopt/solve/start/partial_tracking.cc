#include "quadopt/solve/start/partial_tracking.h"

#include <algorithm>
#include <set>

#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/partial_fit.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

class PartialTracker {
 public:
  PartialTracker(const Model& model, const State& rough, Context* context)
      : model_(model),
        rough_(rough),
        context_(*context),
        state_(rough),
        placed_(model.variables.size()) {
    for (int v = model.num_poses; v < model.num_variables(); ++v)
      placed_[v] = model.variables[v].held;
  }

  State Run() && {
    const int stride =
        std::max(kTrackingStride, model_.num_poses / kMaxTrackingSteps);
    for (int next = 0; next < model_.num_poses && !context_.interrupted();
         next += stride) {
      const int end = std::min(next + stride, model_.num_poses);
      for (int v = next; v < end; ++v) PredictPose(v);
      const int first = std::max(end - kTrackingWindow * stride, 0);
      const TermMask outside = TermsOutside(first, end);
      DescendOnWindow(first, outside);
      if (FitLandmarks(next, end, outside)) DescendOnWindow(first, outside);
    }
    for (int v = model_.num_poses; v < model_.num_variables(); ++v) {
      if (!placed_[v]) Place(v, PartlySeenLandmark(model_, v, context_));
    }
    MoveToAnchors(model_, &state_);
    return std::move(state_);
  }

 private:
  void PredictPose(int pose) {
    const Variable& variable = model_.variables[pose];
    placed_[pose] = true;
    if (variable.is_mount) return;
    if (!variable.held && last_pose_ >= 0) {
      state_[pose] = ToBlock(Normalized(ToRigid3(state_[last_pose_]) *
                                        Inverse(ToRigid3(rough_[last_pose_])) *
                                        ToRigid3(rough_[pose])));
    }
    last_pose_ = pose;
  }

  // All but the edges and views of the poses from `first` to before `end`.
  TermMask TermsOutside(int first, int end) const {
    const auto is_inside = [&](int v) { return v >= first && v < end; };
    return TermsWhere(model_, [&](const Term& term) {
      return !is_inside(term.variables[0]) ||
             !(term.IsView() || (term.kind == TermKind::kOdometry &&
                                 is_inside(term.variables[1])));
    });
  }

  void DescendOnWindow(int first, TermMask excluded) {
    for (int t = 0; t < model_.num_views; ++t) {
      if (!placed_[model_.terms[t].variables[1]]) excluded.Set(t, model_);
    }
    DescentOptions options;
    options.stage = "tracking partial observations";
    options.max_iterations = kTrackingIterations;
    options.function_tolerance = 1e-2;
    options.excluded = std::move(excluded);
    options.also_held = {first};
    if (context_.robust())
      options.kernel = context_.gate().As(Kernel::Form::kCauchy);
    Descend(model_, options, &context_, &state_);
  }

  // Those that the new poses see, if they are not placed or fit badly. Returns
  // whether any moved.
  bool FitLandmarks(int first_new, int end, const TermMask& outside) {
    std::set<int> seen;
    for (int v = first_new; v < end; ++v) {
      for (const int t : model_.TermsOf(v)) {
        if (model_.terms[t].IsView()) seen.insert(model_.terms[t].variables[1]);
      }
    }
    bool moved = false;
    for (const int v : seen) {
      const PartlySeenLandmark parts(model_, v, context_, outside);
      if (parts.size() > 0 &&
          parts.size() < kPartsPerStep * model_.variables[v].layout->num_steps)
        continue;
      if (!placed_[v]) {
        Place(v, parts);
        moved = true;
      } else if (!parts.Fits(state_)) {
        moved |= parts.Refit(true, &state_);
      }
    }
    return moved;
  }

  void Place(int landmark, const PartlySeenLandmark& parts) {
    if (parts.size() > 0) {
      state_[landmark] = model_.guess[landmark];
      parts.Refit(model_.variables[landmark].has_guess, &state_);
    } else if (const Evidence whole(model_, state_, landmark, placed_);
               whole.size() > 0) {
      state_[landmark] = EstimateLandmark(whole, std::nullopt, context_);
    }
    placed_[landmark] = true;
  }

  const Model& model_;
  const State& rough_;
  Context& context_;
  State state_;
  std::vector<bool> placed_;
  int last_pose_ = -1;
};

}  // namespace

State TrackPartialViews(const Model& model, const State& rough,
                        Context* context) {
  return PartialTracker(model, rough, context).Run();
}

}  // namespace quadopt
