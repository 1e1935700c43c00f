#include "quadopt/solve/start/placement.h"

#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/loose_bodies.h"
#include "quadopt/solve/start/partial_fit.h"
#include "quadopt/solve/start/registration.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

// Whether another place could be better: the fit is poor, and no clear majority
// of the measurements agrees on this one.
bool FitsBadly(const Model& model, int variable,
               const std::vector<double>& chi2, const Context& context) {
  double sum = 0;
  int rows = 0;
  int inliers = 0;
  const IndexRange terms = model.TermsOf(variable);
  for (const int t : terms) {
    sum += chi2[t];
    rows += model.terms[t].rows();
    inliers += chi2[t] <= context.gate().Bend(model.terms[t].rows());
  }
  if (context.robust()) return 3 * inliers < 2 * terms.size();
  return ExceedsChiSquare(sum, rows, kBadFitSigmas);
}

// A pose that is held only to give a frame may move; the rest then follows.
bool MayMove(const Model& model, int v) {
  const Variable& variable = model.variables[v];
  return !variable.is_mount &&
         (!variable.held || model.parts[variable.part].frame_pose == v);
}

}  // namespace

void PlaceLandmarks(const Model& model, bool keep_guesses,
                    const Context& context, State* state) {
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    if (variable.held || (keep_guesses && variable.has_guess)) continue;
    const Evidence evidence(model, *state, v);
    if (evidence.size() > 0)
      (*state)[v] = EstimateLandmark(evidence, std::nullopt, context);
  }
  PlacePartlySeenLandmarks(model, keep_guesses, context, state);
  PlaceLooseBodies(model, keep_guesses, context, state);
}

void RefineSeparately(const Model& model, std::vector<Pin>* pins,
                      State* state) {
  std::vector<bool> pinned(model.variables.size());
  for (const Pin& pin : *pins) pinned[pin.variable] = true;
  for (int v = model.num_variables() - 1; v >= 0; --v) {
    if (pinned[v] || !MayMove(model, v)) continue;
    // Evidence knows nothing of priors and relations, and would pull against
    // them.
    const Evidence evidence(model, *state, v);
    if (evidence.size() < model.TermsOf(v).size()) continue;
    (*state)[v] =
        evidence.Refine((*state)[v], Kernel(), model.IsPose(v) ? 2 : 1);
  }
  // Turning the whole map is exact here, but takes a descent an extra
  // iteration.
  MoveToAnchors(model, state);
  for (Pin& pin : *pins) pin.target = (*state)[pin.variable];
}

void CanonicalizeLandmarks(const Model& model, State* state) {
  for (int v = model.num_poses; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    const ShapeTraits& traits = Traits(variable.shape_class);
    if (variable.held || traits.NumVisibleAxes() == 0) continue;
    if (model.TermsOf(v).size() == 0) continue;
    Shape shape = model.ShapeOf(*state, v);
    if (variable.has_guess)
      shape = NamedLike(shape, model.ShapeOf(model.guess, v));
    Eigen::Vector3d sum = Eigen::Vector3d::Zero();
    int count = 0;
    for (const int t : model.TermsOf(v)) {
      const Term& term = model.terms[t];
      if (!term.IsView() || traits.NumShifts() == 3) continue;
      sum += ToRigid3((*state)[term.variables[0]]) * SeenAt(term);
      ++count;
    }
    (*state)[v] = ToBlock(count > 0 ? SlidTowards(shape, sum / count) : shape);
  }
}

bool MoveMisplacedVariables(const Model& model, const std::vector<double>& chi2,
                            const Context& context, State* state) {
  const Kernel kernel = PlacementKernel(context);
  // Where sigmas are stated far too large, a slight gain is no accident.
  const int dof = DegreesOfFreedom(model, {});
  const double noise_share =
      dof < 10 ? 1 : std::clamp(2 * SumChi2(chi2) / dof, 1e-6, 1.0);
  bool moved = false;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (!MayMove(model, v)) continue;
    if (model.num_poses > kPosesTriedInFull &&
        !FitsBadly(model, v, chi2, context))
      continue;
    const Evidence evidence(model, *state, v);
    if (evidence.sightings().empty()) continue;
    Block& block = (*state)[v];
    const Block other = model.IsPose(v)
                            ? RegisterPose(evidence, block, 0, context).pose
                            : EstimateLandmark(evidence, block, context);
    if (evidence.Cost(other, kernel) + noise_share * kClearGain >=
        evidence.Cost(evidence.Refine(block, kernel, 3), kernel)) {
      continue;
    }
    block = other;
    moved = true;
  }
  if (moved) MoveToAnchors(model, state);
  return moved;
}

}  // namespace quadopt
