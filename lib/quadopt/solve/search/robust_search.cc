#include "quadopt/solve/search/robust_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/observation_scale.h"
#include "quadopt/solve/outliers/screening/exchange.h"
#include "quadopt/solve/outliers/screening/loop_screening.h"
#include "quadopt/solve/outliers/screening/prior_cycles.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/search.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/anchors.h"

namespace quadopt {
namespace {

bool IsScreened(const Term& term) {
  return term.may_be_wrong && !term.IsView();
}

// Searches again while the observations show another scale than they were gated
// at.
Solution SearchAtOwnScale(const Model& model, Context* context) {
  const std::vector<double> guess_chi2 = EachChi2(model, model.guess);
  context->SetScale(GivenScale(*context).value_or(VarianceScale()));
  Solution solution = Search(model, guess_chi2, context);
  if (GivenScale(*context) || model.num_views == 0) return solution;
  bool has_narrowed = false;
  for (int count = 1; count < kMaxScaleSearches && !context->interrupted() &&
                      !solution.cut_short();
       ++count) {
    const std::optional<VarianceScale> scale =
        ObservationScale(model, solution, *context);
    if (!scale) break;
    bool settled = std::abs(std::log(scale->tail / context->scale().tail)) <
                   std::log(kConfirmedScaleFactor) / 2;
    if (!settled) {
      const TermMask rejected = solution.rejected;
      context->SetScale(*scale);
      ApplyGate(model, *context, &solution);
      settled = context->options().robust == RobustLoss::kGnc &&
                solution.rejected == rejected;
    }
    if (settled) {
      if (context->scale().core == 1 || std::exchange(has_narrowed, true))
        break;
      const std::optional<VarianceScale> narrower =
          NarrowerScale(model, solution, *context);
      if (!narrower) break;
      context->SetScale(*narrower);
    }
    solution = Search(model, guess_chi2, context);
  }
  return solution;
}

// The odometry bends to meet a run of priors that has jumped, so the loss keeps
// it. Such runs are better tested from outside, beginning with the largest.
void StartFromLargestPriorRun(const Model& model, Consensus* consensus) {
  std::vector<Run*> runs;
  for (Run& run : consensus->runs) {
    if (model.terms[run.terms[0]].kind == TermKind::kPosePrior)
      runs.push_back(&run);
  }
  const auto largest = std::max_element(
      runs.begin(), runs.end(), [](const Run* a, const Run* b) {
        return a->terms.size() < b->terms.size();
      });
  if (runs.empty() || (*largest)->terms.size() < kOrientingPriors) return;
  for (Run* run : runs) run->admitted = run == *largest;
}

// How many more of the untrusted priors on poses are in than out.
int PriorBalance(const Model& model, const TermMask& excluded) {
  int balance = 0;
  for (int t = 0; t < model.num_terms(); ++t) {
    if (model.terms[t].kind == TermKind::kPosePrior &&
        model.terms[t].may_be_wrong)
      balance += excluded[t] ? -1 : 1;
  }
  return balance;
}

// Tests the loop closures and priors again, against the map that all the
// measurements give. `solution` is of `searched`.
std::vector<Doubt> ScreenAgainstMap(const Model& model,
                                    const DeadReckoning& odometry,
                                    const Submodel& searched,
                                    const Solution& solution, Context* context,
                                    Consensus* consensus) {
  TermMask failed = consensus->Excluded(model);
  for (int t = 0; t < searched.num_terms(); ++t) {
    if (!solution.rejected[t]) continue;
    failed.Set(searched.source_terms[t], model);
    if (t < searched.num_views)
      consensus->always_out.Set(searched.source_terms[t], model);
  }
  PriorRuns priors = FindPriorRuns(model, odometry, solution.state, *context);
  consensus->ScalesOf(TermKind::kPosePrior) = {priors.scale, priors.scale};
  consensus->AddRuns(std::move(priors.members), model);
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (IsScreened(term) && term.kind != TermKind::kOdometry &&
        term.kind != TermKind::kPosePrior)
      consensus->runs.push_back({{t}});
  }
  for (Run& run : consensus->runs) {
    const size_t failures = std::count_if(run.terms.begin(), run.terms.end(),
                                          [&](int t) { return failed[t]; });
    run = {std::move(run.terms), false, 0, {}, run.entry_test};
    run.admitted = 2 * failures <= run.terms.size();
  }
  StartFromLargestPriorRun(model, consensus);
  consensus->state = solution.state;
  Consensus other = *consensus;
  std::vector<Doubt> doubts = FindBestConsensus(model, context, consensus);
  const TermMask excluded = consensus->Excluded(model);
  if (PriorBalance(model, excluded) >= 0) return doubts;
  // Most priors are out, so the start may have been a run that had jumped.
  for (Run& run : other.runs) {
    if (model.terms[run.terms[0]].kind == TermKind::kPosePrior)
      run.admitted = excluded[run.terms[0]];
  }
  std::vector<Doubt> other_doubts = FindBestConsensus(model, context, &other);
  if (PriorBalance(model, other.Excluded(model)) <=
      PriorBalance(model, excluded))
    return doubts;
  *consensus = std::move(other);
  return other_doubts;
}

// What passed the tests is not gated again. A smooth loss still applies to it,
// where that bends at about the right scale.
void TrustScreenedTerms(const Context& context, RobustResult* result) {
  for (Term& term : result->model.terms) {
    const double ratio = result->scales[term.kind].core / context.scale().core;
    if (IsScreened(term) &&
        (context.options().robust == RobustLoss::kGnc ||
         std::abs(std::log(ratio)) > std::log(kConfirmedScaleFactor))) {
      term.may_be_wrong = false;
    }
  }
}

}  // namespace

RobustResult SearchAmongOutliers(const Model& model, Context* context) {
  RobustResult result;
  const DeadReckoning odometry(model);
  Consensus consensus;
  result.doubts = ScreenLoopClosures(model, odometry, context, &consensus);

  // Wrong observations and priors add no fill-in to the factorization, unlike
  // wrong loop closures, so they can start in the problem under a robust loss.
  const bool is_pose_graph = model.num_views == 0;
  const bool needs_map =
      !is_pose_graph ||
      TermsWhere(model, [](const Term& term) {
        return IsScreened(term) && term.kind != TermKind::kOdometry;
      }).Any();
  std::optional<Solution> solution;
  if (needs_map) {
    result.model = Without(model, consensus.Excluded(model));
    for (Term& term : result.model.terms)
      term.may_be_wrong &= !is_pose_graph || term.kind != TermKind::kOdometry;
    solution = SearchAtOwnScale(result.model, context);
    for (const TermKind kind :
         {TermKind::kObservation, TermKind::kPartialObservation}) {
      consensus.ScalesOf(kind).fitted = result.scales[kind] = context->scale();
    }
    if (!TermsWhere(model, IsScreened).Any()) {
      result.solution = std::move(*solution);
      return result;
    }
    result.doubts = ScreenAgainstMap(model, odometry, result.model, *solution,
                                     context, &consensus);
    consensus.always_out = {};
  }

  result.set_aside = consensus.Excluded(model);
  result.model = Without(model, result.set_aside);
  for (size_t kind = 0; kind < result.scales.size(); ++kind)
    result.scales[kind] = consensus.ScaleOf(static_cast<TermKind>(kind));
  if (is_pose_graph)
    context->SetScale(consensus.ScaleOf(needs_map ? TermKind::kPosePrior
                                                  : TermKind::kOdometry));
  TrustScreenedTerms(*context, &result);
  if (!solution) {
    result.solution =
        Search(result.model, EachChi2(result.model, model.guess), context);
    return result;
  }
  result.solution = std::move(*solution);
  result.solution.state = std::move(consensus.state);
  MoveToAnchors(result.model, &result.solution.state);
  State first_state = std::move(result.solution.first_state);
  PrepareDescent(result.model, *context, &result.solution);
  result.solution.first_state = std::move(first_state);
  if (context->options().robust == RobustLoss::kGnc) {
    Graduate(result.model, 0, {}, kUndampedRadius, context, &result.solution);
  } else {
    Converge(result.model, kUndampedRadius, context, &result.solution);
  }
  return result;
}

}  // namespace quadopt
