#include "quadopt/solve/search/robust_search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "quadopt/solve/outliers/graduation.h"
#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/observation_scale.h"
#include "quadopt/solve/outliers/screening/screening.h"
#include "quadopt/solve/outliers/thresholds.h"
#include "quadopt/solve/search/converge.h"
#include "quadopt/solve/search/search.h"
#include "quadopt/solve/search/thresholds.h"
#include "quadopt/solve/start/anchors.h"

namespace quadopt {
namespace {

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
  Screening screening(model, context);
  screening.TestLoopClosures();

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
    result.model = Without(model, screening.Excluded());
    for (Term& term : result.model.terms)
      term.may_be_wrong &= !is_pose_graph || term.kind != TermKind::kOdometry;
    solution = SearchAtOwnScale(result.model, context);
    result.scales[TermKind::kObservation] =
        result.scales[TermKind::kPartialObservation] = context->scale();
    if (!TermsWhere(model, IsScreened).Any()) {
      result.solution = std::move(*solution);
      return result;
    }
    TermMask rejected;
    for (int t = 0; t < result.model.num_terms(); ++t) {
      if (solution->rejected[t])
        rejected.Set(result.model.source_terms[t], model);
    }
    screening.TestAgainstMap(solution->state, rejected);
  }
  screening.TestMembers();

  result.doubts = screening.doubts();
  result.set_aside = screening.Excluded();
  result.model = Without(model, result.set_aside);
  for (auto kind = static_cast<size_t>(TermKind::kOdometry);
       kind < result.scales.size(); ++kind)
    result.scales[kind] = screening.ScaleOf(static_cast<TermKind>(kind));
  if (is_pose_graph)
    context->SetScale(
        result.scales[needs_map ? TermKind::kPosePrior : TermKind::kOdometry]);
  TrustScreenedTerms(*context, &result);
  if (!solution) {
    result.solution =
        Search(result.model, EachChi2(result.model, model.guess), context);
    return result;
  }
  result.solution = std::move(*solution);
  result.solution.state = screening.state();
  MoveToAnchors(result.model, &result.solution.state);
  State first_state = std::move(result.solution.first_state);
  PrepareDescent(result.model, *context, &result.solution);
  result.solution.first_state = std::move(first_state);
  if (context->options().robust == RobustLoss::kGnc) {
    Graduate(result.model, 0, kUndampedRadius, context, &result.solution);
  } else {
    Converge(result.model, kUndampedRadius, context, &result.solution);
  }
  return result;
}

}  // namespace quadopt
