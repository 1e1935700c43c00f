#include "quadopt/solve/start/anchors.h"

#include <algorithm>
#include <deque>

#include "quadopt/base/math/quantile.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/planar.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// Where a prior's point stands, and where the prior wants it.
struct PointPair {
  Eigen::Vector3d from;
  Eigen::Vector3d to;
  Eigen::Matrix3d information;
};

void AddPosePrior(const Whitened<PosePriorError>& prior,
                  const Rigid3& world_from_pose, std::vector<PointPair>* pairs,
                  Eigen::Matrix3d* direction_correlation) {
  using Kind = PosePriorError::Kind;
  const PosePriorError& error = prior.error;
  const Rigid3 sensor = world_from_pose * error.pose_from_sensor;
  const Eigen::Matrix3d stated = error.world_from_sensor.rotation.matrix();
  const double last_weight =
      prior.whitener.MeanInformation(prior.whitener.cols() - 3, 3);
  if (error.kind == Kind::kDirection) {
    *direction_correlation +=
        last_weight * error.world_direction *
        (sensor.rotation * error.measured_direction).transpose();
  } else if (error.kind != Kind::kPosition) {
    *direction_correlation +=
        last_weight * stated * sensor.rotation.conjugate().matrix();
  }
  if (error.HasPosition()) {
    const Eigen::Matrix3d information =
        prior.whitener.Information().topLeftCorner<3, 3>();
    pairs->push_back({sensor.translation, error.world_from_sensor.translation,
                      stated * information * stated.transpose()});
  }
}

// Leaves out the pairs that are so far off that they would decide alone.
std::vector<PointPair> PlausiblePairs(const std::vector<PointPair>& pairs) {
  if (pairs.size() < 3) return pairs;
  std::vector<Eigen::Vector3d> targets;
  double extent = 0;
  for (const PointPair& pair : pairs) {
    targets.push_back(pair.to);
    extent = std::max(extent, (pair.from - pairs[0].from).norm());
  }
  const Eigen::Vector3d centre = MedianPoint(targets);
  std::vector<double> distances;
  distances.reserve(targets.size());
  for (const Eigen::Vector3d& target : targets)
    distances.push_back((target - centre).norm());
  const double limit = kImplausibleExtents * (extent + Median(distances));
  std::vector<PointPair> plausible;
  for (size_t i = 0; i < pairs.size(); ++i) {
    if (distances[i] <= limit) plausible.push_back(pairs[i]);
  }
  return plausible;
}

// `correlation` is that of the priors on directions and orientations.
Eigen::Quaterniond FitRotation(const std::vector<PointPair>& pairs,
                               Eigen::Matrix3d correlation, bool planar) {
  std::vector<double> weights;
  std::vector<Eigen::Vector3d> from;
  std::vector<Eigen::Vector3d> to;
  Eigen::Vector3d from_centre = Eigen::Vector3d::Zero();
  Eigen::Vector3d to_centre = Eigen::Vector3d::Zero();
  double total = 0;
  for (const PointPair& pair : pairs) {
    total += weights.emplace_back(pair.information.trace() / 3);
    from.push_back(pair.from);
    to.push_back(pair.to);
    if (total == 0) continue;
    from_centre += weights.back() / total * (pair.from - from_centre);
    to_centre += weights.back() / total * (pair.to - to_centre);
  }
  // The odometry's drift bends a straight path, and the priors' noise scatters
  // it. Either being straight leaves the roll open.
  if (!CollapseWithinNoise(weights, &from)) CollapseWithinNoise(weights, &to);
  for (size_t i = 0; i < pairs.size(); ++i) {
    correlation +=
        weights[i] * (to[i] - to_centre) * (from[i] - from_centre).transpose();
  }
  // Mostly "keep z up", and for a turn about z itself "do not turn".
  const Eigen::Matrix3d upright = Eigen::Vector3d(1e-3, 1e-3, 1).asDiagonal();
  if (!planar) return NearestRotation(correlation, upright);
  correlation(2, 2) = 1 + correlation.norm();
  return Flattened({NearestRotation(correlation, upright)}).rotation;
}

// The rigid motion that suits a part's priors best, if any of them can place
// it. A turn that they leave open, or only feign to fix, keeps the part as
// upright as it was. What moves no prior does not move its first variable.
std::optional<Rigid3> MotionToPriors(const Model& model, const Part& part,
                                     const State& state) {
  std::vector<PointPair> pairs;
  Eigen::Matrix3d correlation = Eigen::Matrix3d::Zero();
  bool has_pose_prior = false;
  for (const int v : part.variables) {
    for (const int t : model.TermsOf(v)) {
      const Term& term = model.terms[t];
      if (term.kind == TermKind::kPosePrior) {
        AddPosePrior(term.As<PosePriorError>(), ToRigid3(state[v]), &pairs,
                     &correlation);
        has_pose_prior = true;
      } else if (term.kind == TermKind::kLandmarkPrior && part.num_fixed == 0 &&
                 model.graph->landmark_priors[term.record].position) {
        const auto& [error, whitener] = term.As<LandmarkPriorError>();
        pairs.push_back({PositionOf(state[v]), error.origin,
                         whitener.Information().topLeftCorner<3, 3>()});
      }
    }
  }
  if (!has_pose_prior && pairs.empty()) return std::nullopt;

  pairs = PlausiblePairs(pairs);
  const Eigen::Vector3d pivot = PositionOf(state[part.variables[0]]);
  Rigid3 motion;
  motion.rotation = FitRotation(pairs, correlation, model.IsPlanar());
  motion.translation = pivot - motion.rotation * pivot;
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (const PointPair& pair : pairs) {
    normal += pair.information;
    pull += pair.information * (pair.to - motion * pair.from);
  }
  if (normal.trace() == 0) return motion;
  normal.diagonal().array() += 1e-12 * normal.trace();
  motion.translation += Eigen::Vector3d(SolveSemidefinite(normal, pull));
  return motion;
}

void MoveToPriors(const Model& model, const Part& part, State* state) {
  for (const int v : part.variables) {
    if (model.IsPose(v) && AnchoredPose(model, v)) return;
  }
  if (const std::optional<Rigid3> motion = MotionToPriors(model, part, *state))
    MovePart(model, part, *motion, state);
}

}  // namespace

void MovePart(const Model& model, const Part& part, const Rigid3& motion,
              State* state) {
  for (const int v : part.variables) {
    if (model.variables[v].held && v != part.frame_pose) continue;
    Block& block = (*state)[v];
    block = model.IsPose(v) ? ToBlock(Normalized(motion * ToRigid3(block)))
                            : ToBlock(motion * model.ShapeOf(*state, v));
  }
}

std::optional<Block> AnchoredPose(const Model& model, int pose) {
  const Variable& variable = model.variables[pose];
  if (variable.held && variable.has_guess) return model.guess[pose];
  for (const int t : model.TermsOf(pose)) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kPosePrior ||
        term.rows() < variable.layout->num_steps)
      continue;
    const PosePriorError& prior = term.As<PosePriorError>().error;
    return ToBlock(prior.world_from_sensor * Inverse(prior.pose_from_sensor));
  }
  return std::nullopt;
}

int FirstGuessedPose(const Model& model, const Part& part) {
  for (const int v : part.variables) {
    if (model.IsPose(v) && model.variables[v].has_guess) return v;
  }
  return part.variables[0];
}

void MoveToAnchors(const Model& model, State* state) {
  for (const Part& part : model.parts) {
    const int pose = part.frame_pose;
    if (pose < 0) {
      MoveToPriors(model, part, state);
    } else if (model.variables[pose].has_guess &&
               (*state)[pose] != model.guess[pose]) {
      MovePart(model, part,
               ToRigid3(model.guess[pose]) * Inverse(ToRigid3((*state)[pose])),
               state);
      (*state)[pose] = model.guess[pose];
    }
  }
}

void MoveFloatingPartsToPriors(const Model& model, State* state) {
  for (const Part& part : model.parts) {
    if (part.num_fixed == 0 && part.num_priors > 1)
      MoveToPriors(model, part, state);
  }
}

// The built frame is registered like one pose that sees all the fixed
// landmarks.
void MoveToFixedLandmarks(const Model& model, const Part& part,
                          const Context& context, State* state) {
  std::deque<Whitened<ShapeError>> estimates;
  std::vector<Sighting> sightings;
  for (const int v : part.variables) {
    if (model.IsPose(v) || !model.variables[v].held) continue;
    const Evidence views(model, *state, v);
    if (views.size() > 0) {
      Whitened<ShapeError>& estimate =
          estimates.emplace_back(*views.sightings()[0].measurement);
      estimate.error.observed = model.ShapeOf(*state, v);
      estimate.whitener.ScaleColumns(
          SmallVector::Constant(estimate.whitener.cols(), 1 / kDriftSigmas));
      sightings.push_back({&estimate, model.guess[v].data(), -1});
    }
    (*state)[v] = model.guess[v];
  }
  const Block motion = RegisterPose(Evidence(sightings, model.pose_layout()),
                                    ToBlock(Rigid3()), 1, context)
                           .pose;
  MovePart(model, part, ToRigid3(motion), state);
}

}  // namespace quadopt
