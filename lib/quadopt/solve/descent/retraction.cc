#include "quadopt/solve/descent/retraction.h"

#include <algorithm>
#include <utility>

namespace quadopt {
namespace {

// A point's block has no rotation, and steps along the world's axes.
Rigid3 FrameOfBlock(const Layout& layout, const Block& block) {
  if (layout.block_size >= kPoseBlockSize) return ToRigid3(block);
  return {Eigen::Quaterniond::Identity(), PositionOf(block)};
}

// Writes a layout's shifts and turns over those of a whole frame.
Vector6d WithOwnSteps(Vector6d whole, const Layout& layout, const double* own) {
  for (int i = 0; i < layout.num_steps && layout.steps[i] < 6; ++i)
    whole[layout.steps[i]] = own[i];
  return whole;
}

}  // namespace

Retraction::Retraction(const Model& model, const DescentOptions& options)
    : model_(model), guides_(model.variables.size(), -1) {
  for (int v = 0; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    moves_.push_back(!variable.held && IsMeasured(model, v, options.excluded));
    layouts_.push_back(options.slide_origins && !model.IsPose(v)
                           ? &SlidingLayout(variable.shape_class)
                           : variable.layout);
    offsets_.push_back(size() + layouts_[v]->num_steps);
  }
  for (const int v : options.also_held) moves_[v] = false;
  // The paper's errors do feel an origin.
  if (model.is_likelihood) ChooseGuides(options.excluded);
}

void Retraction::ChooseGuides(const TermMask& excluded) {
  const auto guide = [&](int v, int by) {
    if (!moves_[v] || by < 0) return;
    guides_[v] = by;
    order_.push_back(v);
  };
  std::vector<int> poses;
  for (const Part& part : model_.parts) {
    poses.clear();
    for (const int v : part.variables) {
      if (model_.IsPose(v) && IsMeasured(model_, v, excluded))
        poses.push_back(v);
    }
    // Outwards from the first that is held.
    const int count = static_cast<int>(poses.size());
    int root = 0;
    while (root < count - 1 && moves_[poses[root]]) ++root;
    for (int i = root - 1; i >= 0; --i) guide(poses[i], poses[i + 1]);
    for (int i = root + 1; i < count; ++i) guide(poses[i], poses[i - 1]);
  }
  for (int v = model_.num_poses; v < model_.num_variables(); ++v) {
    poses.clear();
    for (const int t : model_.TermsOf(v)) {
      if (t < model_.num_views && !excluded[t])
        poses.push_back(model_.terms[t].variables[0]);
    }
    if (!poses.empty()) guide(v, poses[poses.size() / 2]);
  }
}

Vector6d Retraction::GuidedStep(int variable, const State& from,
                                const Eigen::VectorXd& step) const {
  const int guide = guides_[variable];
  const Vector6d own =
      WithOwnSteps(Vector6d::Zero(), *layouts_[guide], &step[offsets_[guide]]);
  const Rigid3 seen = Inverse(ToRigid3(from[guide])) *
                      FrameOfBlock(*layouts_[variable], from[variable]);
  return StepTransfer(seen) * own;
}

bool Retraction::Bends(const Eigen::VectorXd& step) const {
  return std::any_of(order_.begin(), order_.end(), [&](int v) {
    return model_.IsPose(v) &&
           WithOwnSteps(Vector6d::Zero(), *layouts_[v], &step[offsets_[v]])
                   .tail<3>()
                   .norm() > kBendingTurn;
  });
}

State Retraction::Straight(const State& from,
                           const Eigen::VectorXd& step) const {
  State to = from;
  for (int v = 0; v < model_.num_variables(); ++v) {
    if (!moves_[v]) continue;
    const double* own = &step[offsets_[v]];
    Plus(*layouts_[v], from[v].data(), own, to[v].data());
    if (model_.IsPose(v) || guides_[v] < 0 ||
        Traits(model_.variables[v].shape_class).NumVisibleAxes() == 0)
      continue;
    const Vector6d whole =
        WithOwnSteps(GuidedStep(v, from, step), *layouts_[v], own);
    Plus(PoseLayout(), from[v].data(), whole.data(), to[v].data());
  }
  return to;
}

State Retraction::AlongPath(const State& from,
                            const Eigen::VectorXd& step) const {
  State to = Straight(from, step);
  for (const int v : order_) {
    const Layout& layout = *layouts_[v];
    const Vector6d guided = GuidedStep(v, from, step);
    const Vector6d difference =
        WithOwnSteps(guided, layout, &step[offsets_[v]]) - guided;
    const Block moved = ToBlock(Normalized(
        ToRigid3(to[guides_[v]]) * Inverse(ToRigid3(from[guides_[v]])) *
        Retract(FrameOfBlock(layout, from[v]), difference)));
    const bool turns =
        model_.IsPose(v) ||
        Traits(model_.variables[v].shape_class).NumVisibleAxes() > 0;
    std::copy_n(moved.begin(), turns ? kPoseBlockSize : 3, to[v].begin());
  }
  return to;
}

}  // namespace quadopt
