#include "quadopt/outliers/stray_poses.h"

#include "quadopt/base/quantile.h"
#include "quadopt/outliers/thresholds.h"
#include "quadopt/start/evidence.h"

namespace quadopt {

bool ReturnStrayPoses(const Model& model, const Context& context,
                      State* state) {
  const auto from_guess = [&](int pose, const Block& block) {
    const Vector6d step =
        StepBetween(ToRigid3(model.guess[pose].data()), ToRigid3(block.data()));
    return Eigen::Array2d(step.head<3>().norm(), step.tail<3>().norm());
  };
  std::vector<int> poses;
  std::vector<double> shifts;
  std::vector<double> turns;
  for (int v = 0; v < model.num_poses; ++v) {
    const Variable& variable = model.variables[v];
    if (!variable.has_guess || variable.held || variable.is_mount) continue;
    const Eigen::Array2d distance = from_guess(v, (*state)[v]);
    poses.push_back(v);
    shifts.push_back(distance[0]);
    turns.push_back(distance[1]);
  }
  if (poses.empty()) return false;
  const Eigen::Array2d usual(Median(std::move(shifts)),
                             Median(std::move(turns)));
  if (usual[1] > kGoodGuessTurn) return false;
  const auto strays = [&](int pose, const Block& block) {
    return (from_guess(pose, block) > kStrayFactor * usual).any();
  };
  const Kernel& gate = context.gate();
  bool moved = false;
  for (const int v : poses) {
    Block& block = (*state)[v];
    if (!strays(v, block)) continue;
    const Evidence evidence(model, *state, v);
    Block home = model.guess[v];
    for (const double width : {16, 4, 1}) {
      home =
          evidence.Refine(home, gate.As(Kernel::Form::kGemanMcClure, width), 3);
    }
    // Wrong measurements can pull it away along what the right ones leave free.
    if (strays(v, home))
      home = evidence.Refine(model.guess[v],
                             gate.As(Kernel::Form::kTruncated, 4), 3);
    if (strays(v, home) ||
        evidence.Cost(home, gate) > evidence.Cost(block, gate) +
                                        kMeasurementsForfeited * gate.Bend(6)) {
      continue;
    }
    block = home;
    moved = true;
  }
  return moved;
}

}  // namespace quadopt
