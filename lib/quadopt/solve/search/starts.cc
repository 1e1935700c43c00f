#include "quadopt/solve/search/starts.h"

#include <algorithm>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/solve/search/gaps.h"
#include "quadopt/solve/search/misfit.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/anchors.h"
#include "quadopt/solve/start/chordal_start.h"
#include "quadopt/solve/start/incremental_start.h"
#include "quadopt/solve/start/partial_tracking.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

bool HasOdometryLoops(const Model& model) {
  const auto is_edge = [](const Term& term) {
    return term.kind == TermKind::kOdometry;
  };
  return std::count_if(model.terms.begin(), model.terms.end(), is_edge) >=
         model.num_poses;
}

// Only a large graph goes by a share of its measurements. A small one can
// afford every start.
bool IsNearStart(const Model& model, const State& state,
                 const Context& context) {
  return IsNearOptimum(model, state) ||
         (context.robust() && model.num_terms() >= kLargeGraphTerms &&
          IsNearOptimumAmongOutliers(model, state));
}

Start StartAt(State state, const char* name) {
  Start start;
  start.solution.state = std::move(state);
  start.solution.start = name;
  return start;
}

// Whether `holds` is true of a third of the terms of nine poses in ten, and of
// the landmarks that have nine terms in ten. A long wall would otherwise be
// given up for a guess that drifts away from it.
template <typename Predicate>
bool SupportsMostOfTheMap(const Model& model, const Predicate& holds) {
  int poses = 0;
  int landmark_terms = 0;
  for (int v = 0; v < model.num_variables(); ++v) {
    const IndexRange terms = model.TermsOf(v);
    if (3 * std::count_if(terms.begin(), terms.end(), holds) >= terms.size())
      continue;
    poses += model.IsPose(v);
    landmark_terms += model.IsPose(v) ? 0 : terms.size();
  }
  return 10 * poses <= model.num_poses &&
         10 * landmark_terms <= model.num_terms();
}

}  // namespace

State GivenState(const Model& model, const Context& context) {
  State state = model.guess;
  PlaceLandmarks(model, true, context, &state);
  return state;
}

std::optional<Start> GivenStart(const Model& model, Context* context) {
  if (PoseWithoutGuess(model)) return std::nullopt;
  const Stopwatch stopwatch;
  Start start = StartAt(GivenState(model, *context), "the given values");
  start.is_given = true;
  start.is_near = IsNearStart(model, start.solution.state, *context);
  // A floor that is tilted by a degree is metres off across a large building,
  // though the poses are good. Then the landmarks are placed afresh.
  if (!start.is_near && model.num_observations >= kLargeGraphTerms &&
      context->options().initialization == Initialization::kAuto) {
    // Closing gaps takes a factorization, so it comes second.
    for (const bool closes_gaps : {false, true}) {
      State state = start.solution.state;
      if (start.is_near || (closes_gaps && !CloseGaps(model, context, &state)))
        break;
      PlaceLandmarks(model, false, *context, &state);
      start.is_near = IsNearStart(model, state, *context);
      if (start.is_near) start.solution.state = std::move(state);
    }
  }
  context->initialize_seconds += stopwatch.Seconds();
  return start;
}

bool CanAverageRotations(const Model& model) {
  return (model.num_observations == 0 || HasOdometryLoops(model)) &&
         OdometrySpansPoses(model);
}

std::optional<Start> AveragedStart(const Model& model, Context* context) {
  const Stopwatch stopwatch;
  std::optional<State> state = ChordalStart(model);
  if (state) PlaceLandmarks(model, false, *context, &*state);
  // Only now can priors on landmarks say where the map stands.
  if (state && !model.graph->landmark_priors.empty())
    MoveToAnchors(model, &*state);
  context->initialize_seconds += stopwatch.Seconds();
  if (!state) return std::nullopt;
  return StartAt(std::move(*state), "chordal rotation averaging");
}

Start GrownStart(const Model& model, int attempt, Context* context) {
  const Stopwatch stopwatch;
  IncrementalStart built = BuildIncrementally(model, attempt, context);
  Untangle(model, context, &built.state);
  context->initialize_seconds += stopwatch.Seconds();
  Start start =
      StartAt(std::move(built.state), "registering each pose to a growing map");
  start.solution.ambiguous_poses = std::move(built.ambiguous_poses);
  start.solution.has_underdetermined_start = built.underdetermined;
  if (attempt >= kSystematicAttempts)
    start.max_cost_share = kRandomRestartCostShare;
  return start;
}

Start TrackedStart(const Model& model, const State& rough, Context* context) {
  const Stopwatch stopwatch;
  Start start = StartAt(TrackPartialViews(model, rough, context),
                        "tracking partial observations");
  context->initialize_seconds += stopwatch.Seconds();
  return start;
}

bool IsNearOptimum(const Model& model, const State& state) {
  double squared_offsets = 0;
  double squared_ranges = 0;
  for (const Term& term : model.terms) {
    const Misfit misfit = MisfitOf(term, state);
    if (misfit.turn > kBasinTurn) return false;
    squared_offsets += misfit.offset * misfit.offset;
    squared_ranges += misfit.range * misfit.range;
  }
  return squared_offsets <=
         kBasinOffsetShare * kBasinOffsetShare * squared_ranges;
}

bool IsNearOptimumAmongOutliers(const Model& model, const State& state) {
  const auto is_near = [&](int t) {
    const Misfit misfit = MisfitOf(model.terms[t], state);
    return misfit.turn <= kBasinTurn / 2 &&
           misfit.offset <= kBasinOffsetShare * misfit.range;
  };
  return model.num_observations > 0 && SupportsMostOfTheMap(model, is_near);
}

bool LooksSolved(const Model& model, const std::vector<double>& chi2) {
  const double sum = SumChi2(chi2);
  if (ExceedsChiSquare(sum, DegreesOfFreedom(model, {}), kUnexplainedSigmas))
    return false;
  const double slight =
      kExactTermShare * sum / static_cast<double>(chi2.size());
  const size_t exact = std::count_if(
      chi2.begin(), chi2.end(), [&](double each) { return each < slight; });
  return 10 * exact <= chi2.size();
}

bool IsExplainedByNoise(const Model& model, const Solution& solution,
                        bool by_own_scale) {
  if (!solution.converged()) return false;
  // Rejected terms count too: one that the gate took by chance passes below.
  const double sum = SumChi2(solution.chi2);
  const int dof = DegreesOfFreedom(model, {});
  if (ExceedsChiSquare(sum, dof, kUnexplainedSigmas)) return false;
  // Single terms are tested to find flipped poses, which a pose graph's start
  // does not have.
  if (model.num_views == 0) return !solution.rejected.Any();
  const double scale =
      by_own_scale ? std::clamp(2 * sum / std::max(dof, 1), 1e-6, 1.0) : 1;
  const Kernel extreme(Kernel::Form::kTruncated,
                       kExtremeTermChance / model.num_terms());
  for (int t = 0; t < model.num_terms(); ++t) {
    if (solution.chi2[t] > scale * extreme.Bend(model.terms[t].rows()))
      return false;
  }
  return true;
}

bool KeepsMostPosesSupported(const Model& model, const Solution& solution) {
  return solution.converged() && SupportsMostOfTheMap(model, [&](int t) {
           return !solution.rejected[t];
         });
}

bool ShareBasin(const Model& model, const State& a, const State& b) {
  for (int v = 0; v < model.num_poses; ++v) {
    if (TurnApart(a[v], b[v]) > kBasinTurn) return false;
  }
  return true;
}

// A full turn changes a quaternion's sign. The states wind alike if their
// poses' signs can be chosen so that each edge's error has the same sign in
// both.
bool WindAlike(const Model& model, const State& a, const State& b) {
  DisjointSets signs(2 * model.num_poses);
  for (const Term& term : model.terms) {
    if (term.kind != TermKind::kOdometry) continue;
    const int from = term.variables[0];
    const int to = term.variables[1];
    const RelativePoseError& edge = term.As<RelativePoseError>().error;
    const bool differs = (edge.Turn(a[from].data(), a[to].data()).w() < 0) !=
                         (edge.Turn(b[from].data(), b[to].data()).w() < 0);
    signs.Join(2 * from, 2 * to + differs);
    signs.Join(2 * from + 1, 2 * to + !differs);
    if (signs.Find(2 * from) == signs.Find(2 * from + 1)) return false;
  }
  return true;
}

}  // namespace quadopt
