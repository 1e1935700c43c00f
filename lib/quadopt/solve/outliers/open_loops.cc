#include "quadopt/solve/outliers/open_loops.h"

#include <algorithm>

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/start/evidence.h"

namespace quadopt {
namespace {

// Rejected sightings from one pose that agree with each other on another place
// for it.
TermMask DoubtfulRejections(const Model& model, const Solution& solution,
                            const Context& context) {
  TermMask doubtful;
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
    const Evidence agreeing = evidence.InlierSightings(pose, context.gate());
    int rows = 0;
    for (const Sighting& sighting : agreeing.sightings())
      rows += sighting.measurement->whitener.rows();
    if (agreeing.size() < kMinAgreeing || rows < kMinAgreeingRows) continue;
    for (const Sighting& sighting : agreeing.sightings())
      doubtful.Set(sighting.term, model);
  }
  return doubtful;
}

}  // namespace

bool CloseOpenLoops(const Model& model, Context* context, Solution* solution) {
  const TermMask doubtful = DoubtfulRejections(model, *solution, *context);
  if (!doubtful.Any()) return false;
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
  Graduate(model, width, excluded, kUndampedRadius, context, &closed);
  if (!Improves(closed, *solution)) return false;
  *solution = std::move(closed);
  return true;
}

}  // namespace quadopt
