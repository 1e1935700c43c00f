#include "quadopt/solve/outliers/stray_poses.h"

#include <algorithm>
#include <optional>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/evidence.h"
#include "quadopt/solve/start/thresholds.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {
namespace {

// In metres and radians.
Eigen::Array2d DistanceFromGuess(const Model& model, int pose,
                                 const Block& block) {
  const Vector6d step =
      StepBetween(ToRigid3(model.guess[pose].data()), ToRigid3(block.data()));
  return {step.head<3>().norm(), step.tail<3>().norm()};
}

// The motion that takes most of the poses closest to their guesses.
Rigid3 MotionToGuesses(const Model& model, const std::vector<int>& poses,
                       const State& state) {
  const auto turn_of = [&](int v) {
    return RotationOf(model.guess[v].data()) *
           RotationOf(state[v].data()).conjugate();
  };
  Rigid3 motion;
  double limit = HUGE_VAL;
  for (int round = 0; round < 3; ++round) {
    Eigen::Matrix3d sum = Eigen::Matrix3d::Zero();
    for (const int v : poses) {
      if (turn_of(v).angularDistance(motion.rotation) <= limit)
        sum += turn_of(v).matrix();
    }
    motion.rotation = NearestRotation(sum);
    const auto angles = Mapped(poses, [&](const int v) {
      return turn_of(v).angularDistance(motion.rotation);
    });
    limit = 2 * Median(angles);
  }
  std::vector<Eigen::Vector3d> shifts;
  shifts.reserve(poses.size());
  for (const int v : poses)
    shifts.emplace_back(PositionOf(model.guess[v].data()) -
                        motion.rotation * PositionOf(state[v].data()));
  motion.translation = MedianPoint(shifts);
  return motion;
}

// `usual` is the median distance of a pose from its guess.
bool Strays(const Model& model, int pose, const Block& block,
            const Eigen::Array2d& usual) {
  return (DistanceFromGuess(model, pose, block) > kStrayFactor * usual).any();
}

// The place near a stray pose's guess that suits its measurements, unless that
// costs more than a few of them.
std::optional<Block> FindPlaceNearGuess(const Model& model, int pose,
                                        const Eigen::Array2d& usual,
                                        const Kernel& gate,
                                        const State& state) {
  const Evidence evidence(model, state, pose);
  Block home = model.guess[pose];
  for (const double width : {16, 4, 1})
    home =
        evidence.Refine(home, gate.As(Kernel::Form::kGemanMcClure, width), 3);
  // Wrong measurements can pull it away along what the right ones leave free.
  if (Strays(model, pose, home, usual))
    home = evidence.Refine(model.guess[pose],
                           gate.As(Kernel::Form::kTruncated, 4), 3);
  if (Strays(model, pose, home, usual) ||
      evidence.Cost(home, gate) > evidence.Cost(state[pose], gate) +
                                      kMeasurementsForfeited * gate.Bend(6))
    return std::nullopt;
  return home;
}

// Of one part, in the frame of its guesses.
struct StrayList {
  std::vector<int> poses;
  Eigen::Array2d usual;
};

// Moves the part into the frame of its guesses. Finds none unless those have
// proved good.
StrayList FindStrays(const Model& model, const Part& part, State* state) {
  std::vector<int> poses;
  for (const int v : part.variables) {
    if (model.IsPose(v) && model.variables[v].has_guess &&
        (!model.variables[v].held || v == part.frame_pose))
      poses.push_back(v);
  }
  if (poses.size() < 3) return {};
  // If the pose that gives the frame has strayed, the whole map seems to have.
  if (part.frame_pose >= 0)
    MovePart(model, part, MotionToGuesses(model, poses, *state), state);
  std::vector<double> shifts;
  std::vector<double> turns;
  for (const int v : poses) {
    const Eigen::Array2d distance = DistanceFromGuess(model, v, (*state)[v]);
    shifts.push_back(distance[0]);
    turns.push_back(distance[1]);
  }
  StrayList strays = {{},
                      {Median(std::move(shifts)), Median(std::move(turns))}};
  for (const int v : poses) {
    if (strays.usual[1] <= kGoodGuessTurn &&
        Strays(model, v, (*state)[v], strays.usual))
      strays.poses.push_back(v);
  }
  return strays;
}

// Holds a pose at `target` along the one direction in which it lies from there.
Pin PinAgainstStraying(const Model& model, int pose, const Block& target,
                       const Block& strayed) {
  const Vector6d step =
      StepBetween(ToRigid3(target.data()), ToRigid3(strayed.data()));
  SmallMatrix steps(6, kPoseBlockSize);
  MinusJacobian(PoseLayout(), target.data(), steps.data());
  Pin pin;
  pin.variable = pose;
  pin.target = target;
  pin.rows = step.normalized().transpose().lazyProduct(steps);
  pin.weight = PinWeight(model, pose);
  return pin;
}

// The pose of a part that keeps most measurements, other than its frame.
int BestSupportedPose(const Model& model, const Part& part,
                      const TermMask& rejected) {
  const auto support = [&](int v) {
    const IndexRange terms = model.TermsOf(v);
    return !model.IsPose(v) || v == part.frame_pose
               ? -1
               : std::count_if(terms.begin(), terms.end(),
                               [&](int t) { return !rejected[t]; });
  };
  return *std::max_element(
      part.variables.begin(), part.variables.end(),
      [&](int a, int b) { return support(a) < support(b); });
}

}  // namespace

bool ReturnStrayPoses(const Model& model, const Context& context,
                      State* state) {
  State returned = *state;
  bool moved = false;
  for (const Part& part : model.parts) {
    const StrayList strays = FindStrays(model, part, &returned);
    for (const int v : strays.poses) {
      const std::optional<Block> home =
          FindPlaceNearGuess(model, v, strays.usual, context.gate(), returned);
      if (home) returned[v] = *home;
      moved |= home.has_value();
    }
  }
  if (!moved) return false;
  MoveToAnchors(model, &returned);
  *state = std::move(returned);
  return true;
}

void HoldWeakPosesAtGuess(const Model& model, Context* context,
                          Solution* solution) {
  if (!solution->converged() || context->interrupted()) return;
  Solution held = *solution;
  const std::vector<Pin> free =
      FindFreedom(model, held.state, held.state, held.rejected, 1).pins;
  std::vector<std::pair<int, int>> strays_and_pinned;
  for (const Part& part : model.parts) {
    for (const int v : FindStrays(model, part, &held.state).poses) {
      // The frame cannot move, so the rest of the map is held in its place.
      const int pinned = v == part.frame_pose
                             ? BestSupportedPose(model, part, held.rejected)
                             : v;
      if (std::any_of(free.begin(), free.end(),
                      [&](const Pin& pin) { return pin.variable == pinned; }))
        continue;
      held.state[v] = model.guess[v];
      strays_and_pinned.emplace_back(v, pinned);
    }
  }
  if (strays_and_pinned.empty()) return;
  MoveToAnchors(model, &held.state);
  for (const auto& [stray, pinned] : strays_and_pinned) {
    held.weak_poses.push_back(stray);
    held.weak_pins.push_back(PinAgainstStraying(
        model, pinned, held.state[pinned], solution->state[pinned]));
  }
  held.pins = FindFreedom(model, held.state, held.state, held.rejected, 1).pins;
  ConvergeOnInliers(model, kUndampedRadius, context, &held);
  const double rise = held.cost - SumChi2(solution->chi2, solution->rejected);
  const int count = static_cast<int>(held.weak_pins.size());
  if (!held.converged() ||
      ExceedsChiSquare(rise / context->scale().core, count, kWeakSigmas))
    return;
  held.cost = solution->cost + rise;
  *solution = std::move(held);
}

bool ReturnRunawayPoses(const Model& model, Solution* solution) {
  std::vector<Eigen::Vector3d> positions;
  positions.reserve(model.num_poses);
  for (int v = 0; v < model.num_poses; ++v)
    positions.emplace_back(PositionOf(solution->state[v].data()));
  const Eigen::Vector3d centre = MedianPoint(positions);
  const auto distances =
      Mapped(positions, [&](const Eigen::Vector3d& position) {
        return (position - centre).norm();
      });
  double range = 0;
  for (int t = 0; t < model.num_observations; ++t)
    range = std::max(range, SeenAt(model.terms[t]).norm());
  const double limit = kRunawayExtents * (Median(distances) + range);
  bool moved = false;
  for (int v = 0; v < model.num_poses; ++v) {
    const Variable& pose = model.variables[v];
    int sightings = 0;
    bool has_others = false;
    for (const int t : model.TermsOf(v)) {
      sightings += !solution->rejected[t];
      has_others |= t >= model.num_observations;
    }
    const Eigen::Vector3d home =
        pose.has_guess ? PositionOf(model.guess[v].data()).eval() : centre;
    if (pose.held || pose.is_mount || has_others ||
        sightings >= kConvincingSightings || distances[v] <= limit ||
        (positions[v] - home).norm() <= limit)
      continue;
    solution->state[v] = model.guess[v];
    Eigen::Vector3d::Map(solution->state[v].data()) = home;
    solution->first_state[v] = solution->state[v];
    moved = true;
  }
  return moved;
}

}  // namespace quadopt
