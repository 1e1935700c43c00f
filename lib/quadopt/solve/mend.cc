#include "quadopt/solve/mend.h"

#include "quadopt/solve/evidence.h"
#include "quadopt/solve/placement.h"
#include "quadopt/solve/twins.h"

namespace quadopt {
namespace {

constexpr int kMaxReplacements = 5;

// Rejected measurements that may be right, and only look wrong across a loop
// that has drifted open: loop closures, and sightings from one pose that agree
// with each other on another place for it.
TermMask DoubtfulRejections(const Model& model, const Solution& solution,
                            const Context& context) {
  constexpr int kMinAgreeing = 3;
  constexpr int kMinAgreeingRows = 12;
  TermMask doubtful;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (solution.rejected[t] && model.terms[t].kind == TermKind::kOdometry)
      doubtful.Set(t, model);
  }
  for (int v = 0; v < model.num_poses; ++v) {
    if (model.variables[v].is_mount) continue;
    const Evidence evidence =
        Evidence(model, solution.state, v).Where([&](const Sighting& sighting) {
          return solution.rejected[sighting.term];
        });
    if (evidence.size() < kMinAgreeing) continue;
    // Drift turns a pose too little for another choice of signs to be needed.
    const Block pose = evidence.Refine(
        solution.state[v], context.gate().As(Kernel::Form::kCauchy), 8);
    std::vector<int> agreeing;
    int rows = 0;
    for (const Sighting& sighting : evidence.sightings()) {
      const int own_rows = sighting.measurement->whitener.rows();
      if (sighting.measurement->Chi2(pose.data(), sighting.other) >
          context.gate().Bend(own_rows))
        continue;
      agreeing.push_back(sighting.term);
      rows += own_rows;
    }
    if (agreeing.size() < kMinAgreeing || rows < kMinAgreeingRows) continue;
    for (const int t : agreeing) doubtful.Set(t, model);
  }
  return doubtful;
}

void ReplaceAndDescend(const Model& model, Context* context,
                       Solution* solution) {
  if (model.observations.empty()) return;
  for (int round = 0; round < kMaxReplacements; ++round) {
    if (context->interrupted() || solution->cut_short()) return;
    Solution moved = *solution;
    if (!Replace(model, moved.chi2, *context, &moved.state)) return;
    Prepare(model, *context, &moved);
    Converge(model, kBoldRadius, context, &moved);
    if (!Improves(moved, *solution)) return;
    *solution = std::move(moved);
  }
}

}  // namespace

void Mend(const Model& model, Context* context, Solution* solution) {
  ReplaceAndDescend(model, context, solution);
  if (context->options().robust != RobustLoss::kGnc || !solution->converged())
    return;
  const TermMask doubtful = DoubtfulRejections(model, *solution, *context);
  if (!doubtful.Any()) return;
  TermMask excluded;
  double width = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (doubtful[t]) {
      width = std::max(width, solution->chi2[t] /
                                  context->gate().Bend(model.terms[t].rows()));
    } else if (solution->rejected[t]) {
      excluded.Set(t, model);
    }
  }
  Solution closed = *solution;
  Graduate(model, width, excluded, kBoldRadius, context, &closed);
  if (!Improves(closed, *solution)) return;
  *solution = std::move(closed);
  ReplaceAndDescend(model, context, solution);
}

void UndoCoincidences(const Model& model, Context* context,
                      Solution* solution) {
  if (context->options().robust != RobustLoss::kGnc || !solution->converged() ||
      !solution->rejected.Any()) {
    return;
  }
  const bool landmarks_moved = SeparateTwins(model, *context, solution);
  if (ReturnStrayPoses(model, *context, &solution->state) || landmarks_moved) {
    Graduate(model, 0, {}, kBoldRadius, context, solution);
  }
}

}  // namespace quadopt
