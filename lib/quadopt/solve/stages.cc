#include "quadopt/solve/stages.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <thread>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/graph/labels.h"
#include "quadopt/solve/baseline.h"
#include "quadopt/solve/descent/rigid_links.h"
#include "quadopt/solve/factors/kinds/own_factor.h"
#include "quadopt/solve/fit_warnings.h"
#include "quadopt/solve/freedom_warnings.h"
#include "quadopt/solve/kind_fits.h"
#include "quadopt/solve/likelihood.h"
#include "quadopt/solve/linear/process_state.h"
#include "quadopt/solve/misreading.h"
#include "quadopt/solve/model/ordering.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/thresholds.h"
#include "quadopt/solve/uncertainty/covariance.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

int ResolveThreads(int threads, const Graph& graph) {
  size_t measurements = 0;
  for (const MeasurementKind* kind : MeasurementKinds())
    measurements += kind->Count(graph);
  if (threads == 0 && measurements < kMeasurementsWorthThreads) return 1;
  const int cores =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
  return threads == 0 ? cores : std::min(threads, cores);
}

Model SoftenedModel(const Graph& graph, const Options& options) {
  Model model = BuildModel(graph, options);
  SoftenRigidLinks(&model);
  return model;
}

// Keeps those that name a mount; see Options::discard_observations.
void FreeObservations(Graph* graph) {
  std::vector<Observation> mounted;
  std::copy_if(graph->observations.begin(), graph->observations.end(),
               std::back_inserter(mounted), [](const Observation& observation) {
                 return observation.mount.has_value();
               });
  graph->observations = std::move(mounted);
}

// The terms whose variables do not all have a guess.
TermMask TermsWithoutGuess(const Model& model) {
  return TermsWhere(model,
                    [&](const Term& term) { return !HasGuesses(model, term); });
}

void RequireGuesses(const Model& model) {
  const std::optional<int> pose = PoseWithoutGuess(model);
  if (!pose) return;
  throw InputError(model.graph->file,
                   model.graph->poses[model.variables[*pose].record].line,
                   fmt::format("pose {} has no guess to descend from; give it "
                               "one, or use `init: auto`",
                               Label(model.IdOf(*pose), model.NameOf(*pose))));
}

// No start can place a variable by a user's factor.
void RequireGuessesForFactors(const Model& model) {
  if (model.graph->factors.empty()) return;
  const auto is_factor = [&](int t) {
    return model.terms[t].kind == TermKind::kFactor;
  };
  for (int v = 0; v < model.num_variables(); ++v) {
    const IndexRange terms = model.TermsOf(v);
    if (model.variables[v].has_guess || terms.size() == 0 ||
        !std::all_of(terms.begin(), terms.end(), is_factor))
      continue;
    throw InputError(model.graph->file, 0,
                     NameVertex(model.VertexOf(v), model.NameOf(v)) +
                         " is tied only by factors, so it needs a whole guess");
  }
}

// Any kernel but that of `robust: gnc` lets such a factor's cost hide the rest.
void RequireDefinedFactors(const Model& model, const State& state,
                           const TermMask& rejected, const Options& options) {
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (term.kind != TermKind::kFactor || IsDefinedAt(term, state) ||
        (rejected[t] && options.robust == RobustLoss::kGnc))
      continue;
    throw InputError(
        model.graph->file, term.line,
        fmt::format(
            "factors[{}]: {} has no finite value where the solve "
            "ended; give a guess at which it has one",
            term.record,
            NameMeasurement(NamesOf(term.kind).phrase, VerticesOf(model, term),
                            NamesOfVertices(model, term))));
  }
}

void RequireFinite(const Model& model, const Solution& solution) {
  const bool finite = std::all_of(
      solution.state.begin(), solution.state.end(), [](const Block& block) {
        return Quadric::Map(block.data()).allFinite();
      });
  if (finite && std::isfinite(SumChi2(solution.chi2))) return;
  throw InputError(model.graph->file, 0,
                   "the solve overflowed; look for information, sizes or "
                   "coordinates that are out of all proportion");
}

// The tail's scale for the kind with most measurements that may be wrong.
double MainNoiseScale(const Model& whole, const Optimum& optimum) {
  ByKind<int> counts;
  for (const Term& term : whole.terms) counts[term.kind] += term.may_be_wrong;
  return std::sqrt(optimum
                       .scales[std::max_element(counts.begin(), counts.end()) -
                               counts.begin()]
                       .tail);
}

// Goes on from the likelihood's optimum, if `searched`, to that of the paper's
// errors. Returns it as a state of the likelihood's model.
State DescendOnBaseline(const Model& baseline, bool searched, Context* context,
                        Optimum* optimum, Summary* summary) {
  const Model& likelihood = optimum->model;
  const State fallback = searched ? optimum->solution.state : likelihood.guess;
  Solution& solution = optimum->solution;
  solution = SolveBaseline(baseline, likelihood, searched ? &solution : nullptr,
                           context);
  TightenRigidLinks(baseline, context, &solution);
  State shapes = FromBaseline(baseline, solution.state, fallback);
  optimum->freedom = FreedomAt(likelihood, shapes, solution.rejected);
  summary->drifted_landmarks = DriftedLandmarks(baseline, solution.state);
  if (!summary->drifted_landmarks.empty()) {
    summary->diagnostics.push_back(
        {"drifted_landmarks",
         NameVertices(*baseline.graph, true, summary->drifted_landmarks) +
             " drifted to another kind of quadric, as the full "
             "parameterization "
             "allows",
         {},
         {},
         summary->drifted_landmarks});
  }
  return shapes;
}

void SummarizeDescent(const Model& model, const Solution& solution,
                      const Context& context, Summary* summary) {
  const DescentResult& descent = solution.descent;
  summary->status =
      context.interrupted() ? Status::kInterrupted : descent.status;
  summary->stop_reason =
      context.interrupted() ? "interrupted" : descent.stop_reason;
  summary->start = solution.start;
  summary->factorization_work = model.ordering.work;
  if (TermsWithoutGuess(model).Any()) {
    summary->history[0] = summary->initial_chi2 =
        SumChi2(EachChi2(model, solution.first_state));
  }
  summary->iterations = static_cast<int>(descent.history.size());
  summary->history.insert(summary->history.end(), descent.history.begin(),
                          descent.history.end());
  summary->final_chi2 = SumChi2(solution.chi2, solution.rejected);
  summary->initialize_seconds = context.initialize_seconds;
  for (const Part& part : model.parts) {
    if (!part.IsAnchored() && part.frame_pose >= 0 &&
        part.variables.size() > 1) {
      summary->held_poses.push_back(model.IdOf(part.frame_pose));
    }
  }
  ListRejected(model, solution.rejected, summary);
}

void SummarizeKinds(const ByKind<KindFit>& fits, Summary* summary) {
  summary->kinds =
      Filtered(fits, [](const KindFit& fit) { return fit.count > 0; });
}

void SummarizeFreedom(const Model& model, const TermMask& rejected,
                      const Freedom& freedom, Summary* summary) {
  ListFreeDirections(model, freedom, summary);
  DescribeFreedom(model, freedom, rejected, &summary->diagnostics);
}

void WriteCovariances(const Model& model, const State& state,
                      const TermMask& rejected, const Freedom& freedom,
                      Graph* graph, Summary* summary) {
  HardenRigidLinks(model);
  const std::vector<Eigen::MatrixXd> covariances =
      MarginalCovariances(model, state, rejected, freedom);
  if (covariances.empty()) {
    summary->diagnostics.push_back(
        {"no_covariances",
         "no covariances: the information is too ill-conditioned to invert; "
         "look for sigmas that are out of all proportion to the others"});
  }
  WriteUncertainty(model, covariances, freedom, graph);
}

// With no iterations, the given values are measured and left as they are.
void MeasureGuess(Model likelihood, const Options& options, Graph* graph,
                  Summary* summary) {
  summary->status = Status::kConverted;
  summary->stop_reason = "max_iterations is 0";
  summary->final_chi2 = summary->initial_chi2;
  summary->degrees_of_freedom = CountDegreesOfFreedom(likelihood, {}, {});
  const TermMask unknown = TermsWithoutGuess(likelihood);
  if (options.explain_fit)
    SummarizeKinds(FitsOfGuess(likelihood, unknown), summary);
  if (unknown.Any()) {
    if (options.covariance)
      summary->diagnostics.push_back(
          {"no_covariances",
           "no covariances: some poses or landmarks have no value"});
    return;
  }
  const Freedom freedom = FreedomAt(likelihood, likelihood.guess, {});
  SummarizeFreedom(likelihood, {}, freedom, summary);
  if (!options.covariance) return;
  likelihood.ordering = ChooseOrdering(likelihood);
  WriteCovariances(likelihood, likelihood.guess, {}, freedom, graph, summary);
}

// The stages of a solve, in their order. `baseline` holds the paper's errors,
// if they were chosen.
void SolveInStages(Model likelihood, std::optional<Model> baseline,
                   std::vector<double> guess_chi2, Context* context,
                   Graph* graph, Summary* summary) {
  const Options& options = context->options();
  const bool plain_descent = options.initialization == Initialization::kGiven;
  if (plain_descent) RequireGuesses(likelihood);
  RequireGuessesForFactors(likelihood);

  // The paper's errors need the likelihood only for a start, or to find
  // outliers.
  const bool searches = !baseline || !plain_descent || context->robust();
  Optimum optimum;
  if (searches) {
    if (baseline) guess_chi2 = EachChi2(likelihood, likelihood.guess);
    optimum = MaximizeLikelihood(std::move(likelihood), guess_chi2, context);
  } else {
    optimum.model = Without(likelihood, {});
  }
  const Model& whole = optimum.whole();
  if (searches && options.explain_fit && !context->interrupted()) {
    const Solution& found = optimum.solution;
    RequireFinite(optimum.model, found);
    const ByKind<KindFit> fits =
        FitsAt(whole, optimum, found.state, found.chi2);
    SummarizeKinds(fits, summary);
    DescribeFit(whole, optimum, fits, *context, &summary->diagnostics);
  }
  if (baseline) baseline = Without(*baseline, optimum.set_aside);
  const State shapes = baseline ? DescendOnBaseline(*baseline, searches,
                                                    context, &optimum, summary)
                                : optimum.solution.state;
  const Model& chosen = baseline ? *baseline : optimum.model;
  const Solution& solution = optimum.solution;
  RequireFinite(chosen, solution);
  if (!context->interrupted())
    RequireDefinedFactors(optimum.model, shapes, solution.rejected, options);

  SummarizeDescent(chosen, solution, *context, summary);
  ListRejected(whole, optimum.set_aside, summary);
  if (baseline && options.explain_fit && !context->interrupted()) {
    SummarizeKinds(
        FitsAt(whole, optimum, shapes, EachChi2(optimum.model, shapes)),
        summary);
  }
  summary->noise_scale = MainNoiseScale(whole, optimum);
  summary->degrees_of_freedom =
      CountDegreesOfFreedom(optimum.model, solution.rejected, optimum.freedom);
  SummarizeFreedom(optimum.model, solution.rejected, optimum.freedom, summary);
  DescribeAmbiguity(chosen, solution, optimum.freedom, &summary->diagnostics);

  if (options.covariance && !context->interrupted()) {
    WriteCovariances(optimum.model, shapes, solution.rejected, optimum.freedom,
                     graph, summary);
  } else {
    WriteUncertainty(chosen, {}, optimum.freedom, graph);
  }
  WriteValues(chosen, solution.state, options.covariance, graph);
}

}  // namespace

Options ForLikelihood(Options options) {
  options.parameterization = Parameterization::kDecomposed;
  options.weighting = Weighting::kSigma;
  options.strict = false;
  return options;
}

Summary RunStages(const Options& options, Graph* graph) {
  const Stopwatch stopwatch;
  Context context(options, ResolveThreads(options.threads, *graph));
  const ThreadLimit limit(context.threads());
  Model model = BuildModel(*graph, options);
  std::vector<double> guess_chi2 = EachChi2(model, model.guess);
  Summary summary;
  summary.diagnostics = model.diagnostics;
  summary.initial_chi2 = SumChi2(guess_chi2, TermsWithoutGuess(model));
  summary.history = {summary.initial_chi2};

  SoftenRigidLinks(&model);
  std::optional<Model> baseline;
  if (!model.is_likelihood)
    baseline =
        std::exchange(model, SoftenedModel(*graph, ForLikelihood(options)));
  // A trial of another reading needs the records.
  const bool frees_early =
      options.discard_observations &&
      graph->observations.size() > kObservationsWorthFreeing &&
      !(options.explain_fit && LooksMisread(*graph));
  if (frees_early) FreeObservations(graph);
  if (options.max_iterations == 0) {
    MeasureGuess(std::move(model), options, graph, &summary);
  } else {
    SolveInStages(std::move(model), std::move(baseline), std::move(guess_chi2),
                  &context, graph, &summary);
  }
  if (options.discard_observations) FreeObservations(graph);
  summary.solve_seconds = stopwatch.Seconds();
  return summary;
}

}  // namespace quadopt
