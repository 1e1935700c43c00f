#include "quadopt/solve/start/anchors.h"

#include <deque>

#include "quadopt/solve/start/prior_alignment.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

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
