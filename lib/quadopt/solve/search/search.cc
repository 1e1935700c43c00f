#include "quadopt/solve/search/search.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/mirror_images.h"
#include "quadopt/solve/search/starts.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/placement.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

Solution DescendFrom(Start start, const Model& model, Context* context) {
  Solution solution = std::move(start.solution);
  PrepareDescent(model, *context, &solution);
  if (start.is_given && start.is_near && !context->robust() &&
      context->options().initialization == Initialization::kAuto &&
      model.num_observations >= kLargeGraphTerms) {
    RefineSeparately(model, &solution.pins, &solution.state);
  }
  Converge(model, start.is_near ? kUndampedRadius : kDampedRadius, context,
           &solution);
  return solution;
}

// The poses that a second optimum turns far away, if it is about as good. Poses
// that are free or known to be ambiguous differ for no new reason.
std::vector<int> RivalPoses(const Model& model, const Solution& best,
                            const Solution& second, const Context& context) {
  std::vector<int> poses;
  const double scale = std::min(
      context.scale().core,
      best.cost / std::max(DegreesOfFreedom(model, best.rejected), 1) + 1e-9);
  if (!second.converged() || second.cost > best.cost + kRivalChi2 * scale ||
      !best.pins.empty() || !best.ambiguous_poses.empty())
    return poses;
  for (int v = 0; v < model.num_poses; ++v) {
    if (TurnApart(best.state[v], second.state[v]) > kBasinTurn)
      poses.push_back(v);
  }
  return poses;
}

// Descends from starts, and keeps the best result.
class BestResult {
 public:
  // No result above `guess_cost` ends the search, since plain descent from the
  // guess could not end there.
  BestResult(const Model& model, double guess_cost, Context* context)
      : model_(model), guess_cost_(guess_cost), context_(context) {}

  const std::optional<Solution>& best() const { return best_; }
  Solution Take() && { return std::move(*best_); }
  // Whether no further start is needed, or wanted.
  bool IsFinal() const {
    return conclusive_ || (best_ && context_->interrupted());
  }

  // Returns whether the start leads to the optimum that was the best already.
  bool Try(Start start) {
    const bool is_given = start.is_given;
    const std::optional<double> max_cost_share = start.max_cost_share;
    // Poses that agree leave open which shapes a few points were fitted with,
    // and where ranges put a beacon.
    if (!is_given && best_ && !context_->robust() &&
        !model_.HasPartialViews() && !model_.has_bearing_ranges &&
        ShareBasin(model_, start.solution.state, best_->state))
      return true;
    Solution solution = DescendFrom(std::move(start), model_, context_);
    // A built start may hold a flipped pose that costs too little to show.
    if (!is_given || !(conclusive_ || IsConclusive(solution, true)))
      EscapeLocalMinima(model_, context_, &solution);
    if (max_cost_share && solution.cost > *max_cost_share * best_->cost)
      return false;

    const bool same = best_ && std::abs(solution.cost - best_->cost) <
                                   kSameOptimumShare * best_->cost;
    conclusive_ |= IsConclusive(solution, is_given);
    // The rule for choosing.
    if (!best_) {
      best_ = std::move(solution);
      return false;
    }
    if (Improves(solution, *best_)) std::swap(*best_, solution);
    if (best_->rival_poses.empty())
      best_->rival_poses = RivalPoses(model_, *best_, solution, *context_);
    return same;
  }

 private:
  // The rule for stopping. Rejections always leave some doubt, and a large
  // graph cannot afford to remove it by trying every start.
  bool IsConclusive(const Solution& solution, bool from_given) const {
    if (IsExplainedByNoise(model_, solution, from_given) &&
        (from_given || solution.cost <= guess_cost_))
      return true;
    return context_->robust() && model_.num_terms() >= kLargeGraphTerms &&
           model_.num_observations > 0 &&
           KeepsMostPosesSupported(model_, solution);
  }

  const Model& model_;
  const double guess_cost_;
  Context* context_;
  std::optional<Solution> best_;
  bool conclusive_ = false;
};

// In one basin, the start with the lower chi2 saves iterations.
Start NearerStart(Start averaged, std::optional<Start>* given,
                  const Model& model, double guess_cost) {
  const State& state = averaged.solution.state;
  if (!*given || !ShareBasin(model, (*given)->solution.state, state) ||
      !(guess_cost < SumChi2(EachChi2(model, state)))) {
    return averaged;
  }
  (*given)->is_near = true;
  return *std::exchange(*given, std::nullopt);
}

// Whether another attempt would grow its map in another way.
bool CanGrowDifferently(const Model& model) {
  return model.num_observations > 0 &&
         std::any_of(model.parts.begin(), model.parts.end(),
                     [](const Part& part) {
                       return part.frame_pose >= 0 || part.num_fixed > 0;
                     });
}

// Stops once two maps agree, for then it is the data that does not fit. Maps
// that were grown on too few measurements can agree by chance, so they get
// restarts.
void TryGrownMaps(const Model& model, Context* context, BestResult* result) {
  int attempts = CanGrowDifferently(model) ? kSystematicAttempts : 1;
  for (int attempt = 0; attempt < attempts && !result->IsFinal(); ++attempt) {
    Start start = GrownStart(model, attempt, context);
    const bool needs_restarts =
        start.solution.has_underdetermined_start && !context->robust();
    if (result->Try(std::move(start)) && !needs_restarts) return;
    if (needs_restarts && attempts > 1) {
      attempts = std::clamp(kRandomRestartTerms / model.num_terms(),
                            kSystematicAttempts, kMaxGrownMaps);
    }
  }
}

// Whether a few steps bring a guess anywhere near the best cost.
bool ComesNear(State state, double best_cost, const Model& model,
               Context* context) {
  DescentOptions options;
  options.stage = "trying the guess";
  options.max_iterations = kTrialIterations;
  Descend(model, options, context, &state);
  return SumChi2(EachChi2(model, state)) < kTrialCostFactor * best_cost;
}

// A small graph gets a plain descent from its guess. Among many edges alone,
// that seldom beats a final result but by closing a loop the other way round. A
// large graph is spared the descent where it could not well be better.
bool IsWorthLastDescent(const Start& given, const BestResult& result,
                        const Model& model, double guess_cost,
                        Context* context) {
  const std::optional<Solution>& best = result.best();
  if (context->interrupted()) return false;
  if (model.num_terms() <= kSmallGraphTerms) {
    const State& guess = given.solution.state;
    if (!HasOnlyEdges(model) || !result.IsFinal() ||
        model.num_terms() <= kTinyGraphTerms)
      return true;
    return !WindAlike(model, guess, best->state) &&
           ComesNear(guess, best->cost, model, context);
  }
  const bool same_optimum =
      best->converged() &&
      ShareBasin(model, given.solution.state, best->state) &&
      (context->robust() || best->cost <= guess_cost);
  return !result.IsFinal() && !same_optimum;
}

}  // namespace

Solution Search(const Model& model, const std::vector<double>& guess_chi2,
                Context* context) {
  std::optional<Start> given = GivenStart(model, context);
  if (context->options().initialization == Initialization::kGiven) {
    Solution solution = DescendFrom(std::move(*given), model, context);
    CompareMirrorImages(model, context, &solution);
    return solution;
  }
  const double guess_cost = given ? SumChi2(guess_chi2) : HUGE_VAL;
  const bool can_average = CanAverageRotations(model);
  BestResult result(model, guess_cost, context);

  // 1. The given values, if they are near and averaging would not be nearer.
  if (given && given->is_near &&
      (!can_average || LooksSolved(model, guess_chi2))) {
    result.Try(*std::exchange(given, std::nullopt));
  }
  // 2. Rotation averaging.
  if (can_average && !result.IsFinal()) {
    if (std::optional<Start> averaged = AveragedStart(model, context)) {
      result.Try(NearerStart(std::move(*averaged), &given, model, guess_cost));
    }
  }
  // 3. Growing maps, which add nothing to averaging in a pose graph.
  if (!can_average || !result.best() || model.num_observations > 0) {
    TryGrownMaps(model, context, &result);
  }
  // 4. Tracking, with the motions that the best result started from.
  if (model.HasPartialViews() && !result.IsFinal()) {
    result.Try(TrackedStart(model, result.best()->first_state, context));
  }
  // 5. The given values, however far off.
  if (given && IsWorthLastDescent(*given, result, model, guess_cost, context)) {
    result.Try(std::move(*given));
  }

  Solution best = std::move(result).Take();
  UndoFalseConsensus(model, context, &best);
  CompareMirrorImages(model, context, &best);
  return best;
}

}  // namespace quadopt
