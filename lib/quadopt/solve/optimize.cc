#include "quadopt/solve/optimize.h"

#include <fmt/core.h>

#include <optional>
#include <stdexcept>

#include "quadopt/graph/input_error.h"
#include "quadopt/solve/baseline.h"
#include "quadopt/solve/covariance.h"
#include "quadopt/solve/diagnosis.h"
#include "quadopt/solve/pinning.h"
#include "quadopt/solve/placement.h"
#include "quadopt/solve/search.h"
#include "quadopt/solve/stopwatch.h"
#include "quadopt/solve/threads.h"
#include "quadopt/solve/write_back.h"

namespace quadopt {
namespace {

void CheckOptions(const Options& options) {
  const bool valid =
      options.max_iterations >= 0 && options.threads >= 0 &&
      options.function_tolerance >= 0 && options.points_scale > 0 &&
      options.inlier_probability > 0 && options.inlier_probability < 1 &&
      options.default_rotation_sigma > 0 &&
      options.default_translation_sigma > 0 && options.default_size_sigma > 0;
  if (!valid) {
    throw std::invalid_argument(
        "quadopt::Options: counts and the tolerance must not be negative, "
        "points_scale and "
        "sigmas must be positive, and inlier_probability must lie between 0 "
        "and 1");
  }
}

// The terms whose variables do not all have a guess.
TermMask Unguessed(const Model& model) {
  TermMask mask;
  for (int v = 0; v < model.num_variables(); ++v) {
    if (model.variables[v].has_guess || model.variables[v].is_mount) continue;
    for (const int t : model.TermsOf(v)) mask.Set(t, model);
  }
  return mask;
}

// One run of Optimize.
class Optimizer {
 public:
  Optimizer(const Options& options, Graph* graph)
      : options_(options),
        graph_(graph),
        context_(options),
        chosen_(BuildModel(*graph, options)) {
    summary_.warnings = chosen_.warnings;
    if (IsLikelihood(options)) return;
    Options likelihood = options;
    likelihood.parameterization = Parameterization::kDecomposed;
    likelihood.weighting = Weighting::kSigma;
    likelihood.strict = false;
    own_likelihood_ = BuildModel(*graph, likelihood);
  }

  Summary Run() {
    const std::vector<double> guess_chi2 = EachChi2(chosen_, chosen_.guess);
    summary_.initial_chi2 = SumChi2(guess_chi2, Unguessed(chosen_));
    summary_.history = {summary_.initial_chi2};
    if (options_.max_iterations == 0) {
      Convert();
      return std::move(summary_);
    }
    RequireGuessesIfGiven();
    if (own_likelihood_) {
      RunBaseline();
    } else {
      solution_ = Search(chosen_, guess_chi2, &context_);
      freedom_ = PinFreeDirections(likelihood(), &context_, &solution_);
      TidyLandmarks(chosen_, &solution_.state);
      JudgeFit();
      Conclude(solution_.state);
    }
    return std::move(summary_);
  }

 private:
  const Model& likelihood() const {
    return own_likelihood_ ? *own_likelihood_ : chosen_;
  }

  void Convert() {
    summary_.status = Status::kConverted;
    summary_.stop_reason = "max_iterations is 0";
    summary_.final_chi2 = summary_.initial_chi2;
    summary_.degrees_of_freedom = CountDegreesOfFreedom();
    if (Unguessed(chosen_).Any()) {
      if (options_.covariance) {
        summary_.warnings.emplace_back(
            "no covariances: some poses or landmarks have no value");
      }
      return;
    }
    const State& state = likelihood().guess;
    freedom_ = FreedomAt(likelihood(), state, {});
    ReportFreedom();
    if (options_.covariance) WriteCovariances(state);
  }

  void RequireGuessesIfGiven() const {
    int pose = 0;
    if (options_.initialization == Initialization::kAuto ||
        PosesHaveGuesses(chosen_, &pose))
      return;
    throw InputError(
        graph_->file, graph_->poses[chosen_.variables[pose].record].line,
        fmt::format("pose {} has no guess to descend from; give it one, or use "
                    "--init auto",
                    chosen_.IdOf(pose)));
  }

  void RunBaseline() {
    const Model& model = likelihood();
    const bool search =
        options_.initialization == Initialization::kAuto || context_.robust();
    if (search) {
      solution_ = Search(model, EachChi2(model, model.guess), &context_);
      freedom_ = PinFreeDirections(likelihood(), &context_, &solution_);
      TidyLandmarks(model, &solution_.state);
      JudgeFit();
    }
    const State fallback = search ? solution_.state : model.guess;
    solution_ =
        SolveBaseline(chosen_, model, search ? &solution_ : nullptr, &context_);
    const State shapes = FromBaseline(chosen_, solution_.state, fallback);
    freedom_ = FreedomAt(model, shapes, solution_.rejected);
    summary_.drifted_landmarks = DriftedLandmarks(chosen_, solution_.state);
    if (!summary_.drifted_landmarks.empty()) {
      summary_.warnings.push_back(
          NameIds("landmark", summary_.drifted_landmarks) +
          " drifted to another kind of quadric, as the full "
          "parameterization allows");
    }
    Conclude(shapes);
  }

  // While the solution is the likelihood's.
  void JudgeFit() {
    if (!solution_.converged()) return;
    if (context_.robust()) {
      DescribeMassRejection(likelihood(), solution_.rejected,
                            &summary_.warnings);
    } else {
      DescribePoorFit(likelihood(), solution_, CountDegreesOfFreedom(),
                      &summary_.warnings);
    }
  }

  void ReportFreedom() {
    ListFreeDirections(likelihood(), freedom_, &summary_);
    DescribeFreedom(likelihood(), freedom_, solution_.rejected,
                    &summary_.warnings);
  }

  void WriteCovariances(const State& shapes) {
    const std::vector<Eigen::MatrixXd> covariances =
        MarginalCovariances(likelihood(), shapes, solution_.rejected, freedom_);
    if (covariances.empty()) {
      summary_.warnings.emplace_back(
          "no covariances: the information is too ill-conditioned to invert; "
          "look for sigmas "
          "that are out of all proportion to the others");
    }
    WriteUncertainty(likelihood(), covariances, freedom_, graph_);
  }

  void RequireFiniteSolution() const {
    const bool finite = std::all_of(
        solution_.state.begin(), solution_.state.end(), [](const Block& block) {
          return Quadric::Map(block.data()).allFinite();
        });
    if (finite && std::isfinite(SumChi2(solution_.chi2))) return;
    throw InputError(graph_->file, 0,
                     "the solve overflowed; look for information, sizes or "
                     "coordinates that are out of all proportion");
  }

  // `shapes` is the solution as a state of the likelihood's model.
  void Conclude(const State& shapes) {
    RequireFiniteSolution();
    const DescentResult& descent = solution_.descent;
    summary_.status =
        context_.interrupted() ? Status::kInterrupted : descent.status;
    summary_.stop_reason =
        context_.interrupted() ? "interrupted" : descent.stop_reason;
    summary_.start = solution_.start;
    if (Unguessed(chosen_).Any()) {
      summary_.history[0] = summary_.initial_chi2 =
          SumChi2(EachChi2(chosen_, solution_.first_state));
    }
    summary_.iterations = static_cast<int>(descent.history.size());
    summary_.history.insert(summary_.history.end(), descent.history.begin(),
                            descent.history.end());
    summary_.final_chi2 = SumChi2(solution_.chi2, solution_.rejected);
    summary_.degrees_of_freedom = CountDegreesOfFreedom();
    summary_.initialize_seconds = context_.initialize_seconds;
    for (const Part& part : chosen_.parts) {
      if (part.IsAnchored() || part.frame_pose < 0 ||
          part.variables.size() == 1)
        continue;
      summary_.held_poses.push_back(chosen_.IdOf(part.frame_pose));
    }
    ListRejected(chosen_, solution_.rejected, &summary_);
    ReportFreedom();
    DescribeAmbiguity(chosen_, solution_.ambiguous_poses, &summary_.warnings);
    if (options_.covariance && !context_.interrupted()) {
      WriteCovariances(shapes);
    } else {
      WriteUncertainty(chosen_, {}, freedom_, graph_);
    }
    WriteValues(chosen_, solution_.state, options_.covariance, graph_);
  }

  // Free directions use up no rows of the measurements that touch them.
  int CountDegreesOfFreedom() const {
    int count = DegreesOfFreedom(likelihood(), solution_.rejected);
    for (const Pin& pin : freedom_.pins) {
      if (IsMeasured(likelihood(), pin.variable, solution_.rejected)) {
        count += static_cast<int>(pin.rows.rows());
      }
    }
    return std::max(count, 0);
  }

  const Options& options_;
  Graph* graph_;
  Context context_;
  const Model chosen_;
  std::optional<Model> own_likelihood_;  // Where the chosen errors are others.
  Solution solution_;
  Freedom freedom_;
  Summary summary_;
};

}  // namespace

Summary Optimize(const Options& options, Graph* graph) {
  const Stopwatch stopwatch;
  CheckOptions(options);
  Validate(*graph);
  const ThreadLimit limit(ResolveThreads(options.threads, *graph));
  Summary summary = Optimizer(options, graph).Run();
  summary.solve_seconds = stopwatch.Seconds();
  return summary;
}

}  // namespace quadopt
