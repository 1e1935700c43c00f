#include "quadopt/solve/stages.h"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <thread>

#include "quadopt/base/input_error.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/linear/thread_limit.h"
#include "quadopt/search/search.h"
#include "quadopt/solve/baseline.h"
#include "quadopt/solve/diagnosis.h"
#include "quadopt/solve/pinning.h"
#include "quadopt/solve/thresholds.h"
#include "quadopt/solve/write_back.h"
#include "quadopt/start/placement.h"
#include "quadopt/uncertainty/covariance.h"

namespace quadopt {
namespace {

int ResolveThreads(int threads, const Graph& graph) {
  if (threads == 0 && graph.observations.size() + graph.odometry.size() <
                          kMeasurementsWorthThreads)
    return 1;
  const int cores =
      std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
  return threads == 0 ? cores : std::min(threads, cores);
}

// The errors that the options choose, and the likelihood, on which starts,
// outliers and uncertainty are judged. By default the two are one.
class Models {
 public:
  Models(const Graph& graph, Options options)
      : chosen_(BuildModel(graph, options)) {
    if (IsLikelihood(options)) return;
    options.parameterization = Parameterization::kDecomposed;
    options.weighting = Weighting::kSigma;
    options.strict = false;
    likelihood_ = BuildModel(graph, options);
  }

  bool differ() const { return likelihood_.has_value(); }
  const Model& chosen() const { return chosen_; }
  const Model& likelihood() const { return differ() ? *likelihood_ : chosen_; }

 private:
  Model chosen_;
  std::optional<Model> likelihood_;
};

// What the stages have found so far.
struct Estimate {
  Solution solution;  // Under the errors that were descended on last.
  State shapes;       // The same, as a state of the likelihood's model.
  Freedom freedom;
};

// The terms whose variables do not all have a guess.
TermMask TermsWithoutGuess(const Model& model) {
  TermMask mask;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.variables[v].has_guess || model.variables[v].is_mount) continue;
    for (const int t : model.TermsOf(v)) mask.Set(t, model);
  }
  return mask;
}

void RequireGuesses(const Model& model) {
  const std::optional<int> pose = PoseWithoutGuess(model);
  if (!pose) return;
  throw InputError(model.graph->file,
                   model.graph->poses[model.variables[*pose].record].line,
                   fmt::format("pose {} has no guess to descend from; give it "
                               "one, or use --init auto",
                               model.IdOf(*pose)));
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

// Free directions use up no rows of the measurements that touch them.
int CountDegreesOfFreedom(const Model& model, const Estimate& estimate) {
  const TermMask& rejected = estimate.solution.rejected;
  int count = DegreesOfFreedom(model, rejected);
  for (const Pin& pin : estimate.freedom.pins) {
    if (IsMeasured(model, pin.variable, rejected))
      count += static_cast<int>(pin.rows.rows());
  }
  return std::max(count, 0);
}

Estimate MaximizeLikelihood(const Model& model,
                            const std::vector<double>& guess_chi2,
                            Context* context) {
  Estimate estimate;
  estimate.solution = Search(model, guess_chi2, context);
  estimate.freedom = PinFreeDirections(model, context, &estimate.solution);
  CanonicalizeLandmarks(model, &estimate.solution.state);
  estimate.shapes = estimate.solution.state;
  return estimate;
}

void WarnOfPoorFit(const Model& model, const Estimate& estimate,
                   const Context& context, Summary* summary) {
  const Solution& solution = estimate.solution;
  if (!solution.converged()) return;
  if (context.robust()) {
    DescribeMassRejection(model, solution.rejected, &summary->warnings);
  } else {
    DescribePoorFit(model, solution, CountDegreesOfFreedom(model, estimate),
                    &summary->warnings);
  }
}

// `optimum` is the likelihood's, if that was searched for.
Estimate DescendOnBaseline(const Models& models,
                           const std::optional<Estimate>& optimum,
                           Context* context, Summary* summary) {
  const Model& likelihood = models.likelihood();
  Estimate estimate;
  estimate.solution =
      SolveBaseline(models.chosen(), likelihood,
                    optimum ? &optimum->solution : nullptr, context);
  const Solution& solution = estimate.solution;
  estimate.shapes = FromBaseline(models.chosen(), solution.state,
                                 optimum ? optimum->shapes : likelihood.guess);
  estimate.freedom = FreedomAt(likelihood, estimate.shapes, solution.rejected);
  summary->drifted_landmarks =
      DriftedLandmarks(models.chosen(), solution.state);
  if (!summary->drifted_landmarks.empty()) {
    summary->warnings.push_back(
        NameIds("landmark", summary->drifted_landmarks) +
        " drifted to another kind of quadric, as the full parameterization "
        "allows");
  }
  return estimate;
}

void SummarizeDescent(const Model& model, const Solution& solution,
                      const Context& context, Summary* summary) {
  const DescentResult& descent = solution.descent;
  summary->status =
      context.interrupted() ? Status::kInterrupted : descent.status;
  summary->stop_reason =
      context.interrupted() ? "interrupted" : descent.stop_reason;
  summary->start = solution.start;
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

void SummarizeFreedom(const Model& model, const Estimate& estimate,
                      Summary* summary) {
  ListFreeDirections(model, estimate.freedom, summary);
  DescribeFreedom(model, estimate.freedom, estimate.solution.rejected,
                  &summary->warnings);
}

void WriteCovariances(const Model& model, const Estimate& estimate,
                      Graph* graph, Summary* summary) {
  const std::vector<Eigen::MatrixXd> covariances = MarginalCovariances(
      model, estimate.shapes, estimate.solution.rejected, estimate.freedom);
  if (covariances.empty()) {
    summary->warnings.emplace_back(
        "no covariances: the information is too ill-conditioned to invert; "
        "look for sigmas that are out of all proportion to the others");
  }
  WriteUncertainty(model, covariances, estimate.freedom, graph);
}

// With no iterations, the given values are measured and left as they are.
void MeasureGuess(const Model& model, const Options& options, Graph* graph,
                  Summary* summary) {
  summary->status = Status::kConverted;
  summary->stop_reason = "max_iterations is 0";
  summary->final_chi2 = summary->initial_chi2;
  Estimate estimate;
  summary->degrees_of_freedom = CountDegreesOfFreedom(model, estimate);
  if (TermsWithoutGuess(model).Any()) {
    if (options.covariance) {
      summary->warnings.emplace_back(
          "no covariances: some poses or landmarks have no value");
    }
    return;
  }
  estimate.shapes = model.guess;
  estimate.freedom = FreedomAt(model, estimate.shapes, {});
  SummarizeFreedom(model, estimate, summary);
  if (options.covariance) WriteCovariances(model, estimate, graph, summary);
}

// The stages of a solve, in their order.
void SolveInStages(const Models& models, const std::vector<double>& guess_chi2,
                   Context* context, Graph* graph, Summary* summary) {
  const Options& options = context->options();
  const Model& chosen = models.chosen();
  const Model& likelihood = models.likelihood();
  const bool plain_descent = options.initialization == Initialization::kGiven;
  if (plain_descent) RequireGuesses(chosen);

  // The paper's errors need the likelihood only for a start, or to find
  // outliers.
  std::optional<Estimate> estimate;
  if (!models.differ() || !plain_descent || context->robust()) {
    estimate = MaximizeLikelihood(
        likelihood,
        models.differ() ? EachChi2(likelihood, likelihood.guess) : guess_chi2,
        context);
    WarnOfPoorFit(likelihood, *estimate, *context, summary);
  }
  if (models.differ())
    estimate = DescendOnBaseline(models, estimate, context, summary);
  RequireFinite(chosen, estimate->solution);

  SummarizeDescent(chosen, estimate->solution, *context, summary);
  summary->degrees_of_freedom = CountDegreesOfFreedom(likelihood, *estimate);
  SummarizeFreedom(likelihood, *estimate, summary);
  DescribeAmbiguity(chosen, estimate->solution.ambiguous_poses,
                    &summary->warnings);

  if (options.covariance && !context->interrupted()) {
    WriteCovariances(likelihood, *estimate, graph, summary);
  } else {
    WriteUncertainty(chosen, {}, estimate->freedom, graph);
  }
  WriteValues(chosen, estimate->solution.state, options.covariance, graph);
}

}  // namespace

Summary RunStages(const Options& options, Graph* graph) {
  const Stopwatch stopwatch;
  Context context(options, ResolveThreads(options.threads, *graph));
  const ThreadLimit limit(context.threads());
  const Models models(*graph, options);
  const Model& chosen = models.chosen();
  const std::vector<double> guess_chi2 = EachChi2(chosen, chosen.guess);

  Summary summary;
  summary.warnings = chosen.warnings;
  summary.initial_chi2 = SumChi2(guess_chi2, TermsWithoutGuess(chosen));
  summary.history = {summary.initial_chi2};
  if (options.max_iterations == 0) {
    MeasureGuess(models.likelihood(), options, graph, &summary);
  } else {
    SolveInStages(models, guess_chi2, &context, graph, &summary);
  }
  summary.solve_seconds = stopwatch.Seconds();
  return summary;
}

}  // namespace quadopt
