#include "quadopt/start/anchors.h"

#include <Eigen/Cholesky>
#include <deque>

#include "quadopt/geometry/rotation_fit.h"
#include "quadopt/start/registration.h"
#include "quadopt/start/thresholds.h"

namespace quadopt {
namespace {

void MovePart(const Model& model, const Part& part, const Rigid3& motion,
              State* state) {
  for (const int v : part.variables) {
    if (model.variables[v].held && v != part.frame_pose) continue;
    Block& block = (*state)[v];
    block = model.IsPose(v)
                ? ToBlock(Normalized(motion * ToRigid3(block.data())))
                : ToBlock(motion * model.ShapeOf(*state, v));
  }
}

// Accumulates priors, and finds the motion that suits them best. What they
// leave open does not move.
class PriorAlignment {
 public:
  void Add(const Whitened<PosePriorError>& prior,
           const Rigid3& world_from_pose) {
    using Kind = PosePriorError::Kind;
    const PosePriorError& error = prior.error;
    const Rigid3 sensor = world_from_pose * error.pose_from_sensor;
    const Eigen::Matrix3d stated = error.world_from_sensor.rotation.matrix();
    const double last_weight =
        prior.whitener.MeanInformation(prior.whitener.cols() - 3, 3);
    if (error.kind == Kind::kDirection) {
      correlation_ += last_weight * error.world_direction *
                      (sensor.rotation * error.measured_direction).transpose();
    } else if (error.kind != Kind::kPosition) {
      correlation_ +=
          last_weight * stated * sensor.rotation.conjugate().matrix();
    }
    if (error.kind == Kind::kPose || error.kind == Kind::kPosition) {
      const Eigen::Matrix3d information =
          prior.whitener.Information().topLeftCorner<3, 3>();
      points_.push_back({sensor.translation,
                         error.world_from_sensor.translation,
                         stated * information * stated.transpose()});
    }
  }

  Rigid3 Solve(const Eigen::Vector3d& pivot) {
    double total = 0;
    Eigen::Vector3d from_centre = Eigen::Vector3d::Zero();
    Eigen::Vector3d to_centre = Eigen::Vector3d::Zero();
    for (const PointPair& pair : points_) {
      total += pair.information.trace();
      from_centre += pair.information.trace() * pair.from;
      to_centre += pair.information.trace() * pair.to;
    }
    if (total > 0) {
      for (const PointPair& pair : points_) {
        correlation_ += pair.information.trace() / 3 *
                        (pair.to - to_centre / total) *
                        (pair.from - from_centre / total).transpose();
      }
    }
    Rigid3 motion;
    motion.rotation =
        NearestRotation(correlation_ + 1e-9 * (correlation_.norm() + 1) *
                                           Eigen::Matrix3d::Identity());
    motion.translation = pivot - motion.rotation * pivot;
    if (total == 0) return motion;
    Eigen::Matrix3d normal = 1e-12 * total * Eigen::Matrix3d::Identity();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    for (const PointPair& pair : points_) {
      normal += pair.information;
      pull += pair.information * (pair.to - motion * pair.from);
    }
    motion.translation += normal.ldlt().solve(pull);
    return motion;
  }

 private:
  struct PointPair {
    Eigen::Vector3d from;
    Eigen::Vector3d to;
    Eigen::Matrix3d information;
  };

  std::vector<PointPair> points_;
  Eigen::Matrix3d correlation_ = Eigen::Matrix3d::Zero();
};

void MoveToPriors(const Model& model, const Part& part, State* state) {
  PriorAlignment alignment;
  bool any = false;
  for (const int v : part.variables) {
    if (!model.IsPose(v)) break;
    if (AnchoredPose(model, v)) return;
    for (const int t : model.TermsOf(v)) {
      if (model.terms[t].kind != TermKind::kPosePrior) continue;
      alignment.Add(model.priors[model.terms[t].record],
                    ToRigid3((*state)[v].data()));
      any = true;
    }
  }
  if (!any) return;
  MovePart(model, part,
           alignment.Solve(PositionOf((*state)[part.variables[0]].data())),
           state);
}

}  // namespace

std::optional<Block> AnchoredPose(const Model& model, int pose) {
  const Variable& variable = model.variables[pose];
  if (variable.held && variable.has_guess) return model.guess[pose];
  for (const int t : model.TermsOf(pose)) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kPosePrior || term.rows() < 6) continue;
    const PosePriorError& prior = model.priors[term.record].error;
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
               ToRigid3(model.guess[pose].data()) *
                   Inverse(ToRigid3((*state)[pose].data())),
               state);
      (*state)[pose] = model.guess[pose];
    }
  }
}

// The built frame is registered like one pose that sees them all.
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
  const Block motion =
      RegisterPose(Evidence(sightings), ToBlock(Rigid3()), 1, context).pose;
  MovePart(model, part, ToRigid3(motion.data()), state);
}

}  // namespace quadopt
