#include "quadopt/solve/search.h"

#include <optional>

#include "quadopt/solve/chordal_start.h"
#include "quadopt/solve/incremental_start.h"
#include "quadopt/solve/judge.h"
#include "quadopt/solve/mend.h"
#include "quadopt/solve/placement.h"
#include "quadopt/solve/stopwatch.h"

namespace quadopt {
namespace {

constexpr int kMostBuilds = 60;
constexpr int kTermsForLuck = 10000;
// Up to here a descent takes milliseconds, so the guess always gets one.
constexpr int kSmallGraphTerms = 2000;
constexpr int kLargeGraphTerms = 5000;

bool HasOdometryLoops(const Model& model) {
  int edges = 0;
  for (const Term& term : model.terms)
    edges += term.kind == TermKind::kOdometry;
  return edges >= model.num_poses;
}

class Searcher {
 public:
  Searcher(const Model& model, const std::vector<double>& guess_chi2,
           Context* context)
      : model_(model), guess_chi2_(guess_chi2), context_(*context) {
    const Stopwatch stopwatch;
    if (PosesHaveGuesses(model)) {
      given_ = GivenStart(model, context_);
      fair_ = LooksFair(model, *given_) ||
              (IsLargeAndRobust() && LooksFairAmongOutliers(model, *given_)) ||
              IsFairInAllButLandmarks();
    }
    context_.initialize_seconds += stopwatch.Seconds();
  }

  Solution Run() {
    if (context_.options().initialization == Initialization::kGiven) {
      Solution solution = GivenSolution();
      Prepare(model_, context_, &solution);
      Converge(model_, GivenRadius(), &context_, &solution);
      return solution;
    }
    // Chordal averaging believes every edge, so it is no start among outliers.
    const bool chordal =
        !context_.robust() &&
        (model_.observations.empty() || HasOdometryLoops(model_)) &&
        OdometrySpansPoses(model_);
    if (fair_ && (!chordal || LooksSolved(model_, guess_chi2_))) TryGiven();
    if (chordal) TryChordal();
    if (!chordal || !best_ || !model_.observations.empty()) TryBuilds();
    TryGiven();
    UndoCoincidences(model_, &context_, &*best_);
    return std::move(*best_);
  }

 private:
  bool Finished() const { return best_ && (done_ || context_.interrupted()); }
  // Rejections always leave some doubt. A small graph can afford every start.
  bool IsLargeAndRobust() const {
    return context_.robust() && model_.num_terms() >= kLargeGraphTerms;
  }
  double GivenRadius() const { return fair_ ? kBoldRadius : kTimidRadius; }

  // A floor that is tilted by a degree is metres off across a large building,
  // though the poses are good. Then the landmarks are placed afresh.
  bool IsFairInAllButLandmarks() {
    if (context_.options().initialization == Initialization::kGiven ||
        model_.observations.size() < kLargeGraphTerms) {
      return false;
    }
    State state = *given_;
    PlaceLandmarks(model_, false, context_, &state);
    const bool fair =
        LooksFair(model_, state) ||
        (context_.robust() && LooksFairAmongOutliers(model_, state));
    if (fair) given_ = std::move(state);
    return fair;
  }

  Solution GivenSolution() {
    Solution solution;
    solution.state = std::move(*given_);
    solution.start = "the given values";
    given_.reset();
    return solution;
  }

  void TryGiven() {
    if (!given_ || (best_ && context_.interrupted())) return;
    if (best_ && model_.num_terms() > kSmallGraphTerms) {
      const bool same_optimum =
          best_->converged() && ShareBasin(model_, *given_, best_->state) &&
          (context_.robust() || best_->cost <= SumChi2(guess_chi2_));
      if (done_ || same_optimum) return;
    }
    // A fair guess is only checked; the last resort is also mended.
    const bool first = !best_;
    Solution solution = GivenSolution();
    Prepare(model_, context_, &solution);
    if (fair_ && !context_.robust() &&
        model_.observations.size() >= kLargeGraphTerms) {
      RefineSeparately(model_, &solution.pins, &solution.state);
    }
    Converge(model_, GivenRadius(), &context_, &solution);
    if (first && IsPlausible(model_, solution, true)) {
      done_ = true;
    } else if (!done_) {
      Mend(model_, &context_, &solution);
    }
    Keep(std::move(solution));
  }

  void TryChordal() {
    if (Finished()) return;
    const Stopwatch stopwatch;
    std::optional<State> state = ChordalStart(model_);
    if (state) PlaceLandmarks(model_, false, context_, &*state);
    context_.initialize_seconds += stopwatch.Seconds();
    if (!state) return;
    // In one basin, the nearer start saves iterations.
    if (given_ && !best_ && ShareBasin(model_, *given_, *state) &&
        SumChi2(guess_chi2_) < SumChi2(EachChi2(model_, *state))) {
      fair_ = true;
      TryGiven();
      return;
    }
    Solution solution;
    solution.state = std::move(*state);
    solution.start = "chordal rotation averaging";
    TryBuilt(std::move(solution));
  }

  // Stops once two searches agree, for then it is the data that does not fit.
  void TryBuilds() {
    int builds = kSoberAttempts;
    for (int attempt = 0; attempt < builds && !Finished(); ++attempt) {
      const Stopwatch stopwatch;
      IncrementalStart built = BuildIncrementally(model_, attempt, &context_);
      context_.initialize_seconds += stopwatch.Seconds();
      Solution solution;
      solution.state = std::move(built.state);
      solution.ambiguous_poses = std::move(built.ambiguous_poses);
      solution.built_in_doubt = built.in_doubt;
      solution.start = "registering each pose to a growing map";
      // A gamble must win clearly, or noise would choose among true twins.
      const bool agrees =
          TryBuilt(std::move(solution),
                   attempt < kSoberAttempts ? HUGE_VAL : 0.7 * best_->cost);
      // A build that had to guess is a matter of luck, which small graphs can
      // try for.
      if (built.in_doubt && !context_.robust()) {
        builds = std::clamp(kTermsForLuck / model_.num_terms(), kSoberAttempts,
                            kMostBuilds);
      } else if (agrees) {
        return;
      }
      if (!IsWorthAnotherBuild()) return;
    }
  }

  bool IsWorthAnotherBuild() const {
    return !model_.observations.empty() &&
           std::any_of(model_.parts.begin(), model_.parts.end(),
                       [](const Part& part) {
                         return part.frame_pose >= 0 || part.num_fixed > 0;
                       });
  }

  // Returns whether it came to the optimum that was already the best.
  bool TryBuilt(Solution solution, double most_cost = HUGE_VAL) {
    if (best_ && !context_.robust() &&
        ShareBasin(model_, solution.state, best_->state))
      return true;
    Prepare(model_, context_, &solution);
    Converge(model_, kBoldRadius, &context_, &solution);
    Mend(model_, &context_, &solution);
    if (solution.cost > most_cost) return false;
    const bool agrees =
        best_ && std::abs(solution.cost - best_->cost) < 1e-3 * best_->cost;
    // Descent from the guess cannot end above the guess, so neither may this.
    done_ = IsPlausible(model_, solution, false) &&
            (!given_ || solution.cost <= SumChi2(guess_chi2_));
    Keep(std::move(solution));
    return agrees;
  }

  void Keep(Solution solution) {
    if (!best_ || Improves(solution, *best_)) best_ = std::move(solution);
    done_ |= IsLargeAndRobust() && !model_.observations.empty() &&
             ExplainsMost(model_, *best_);
  }

  const Model& model_;
  const std::vector<double>& guess_chi2_;
  Context& context_;
  std::optional<State> given_;  // Until it has been tried.
  bool fair_ = false;
  std::optional<Solution> best_;
  bool done_ = false;
};

}  // namespace

bool PosesHaveGuesses(const Model& model, int* missing) {
  for (int v = 0; v < model.num_poses; ++v) {
    const Variable& variable = model.variables[v];
    if (variable.has_guess || variable.is_mount || model.TermsOf(v).size() == 0)
      continue;
    if (missing != nullptr) *missing = v;
    return false;
  }
  return true;
}

State GivenStart(const Model& model, const Context& context) {
  State state = model.guess;
  PlaceLandmarks(model, true, context, &state);
  return state;
}

Solution Search(const Model& model, const std::vector<double>& guess_chi2,
                Context* context) {
  return Searcher(model, guess_chi2, context).Run();
}

}  // namespace quadopt
