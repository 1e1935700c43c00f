#include "quadopt/solve/fit_warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/anchor_conflict.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/outliers/screening/loop_screening.h"
#include "quadopt/solve/outliers/screening/short_cycles.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {
namespace {

// Of the measurements of that kind which a robust solve can reject.
std::string PluralName(TermKind kind) {
  return std::string(NamesOf(kind).outlier) + "s";
}

// The terms that count and have the highest chi2, highest first.
std::vector<int> WorstTerms(const Solution& solution) {
  std::vector<int> terms;
  for (int t = 0; t < static_cast<int>(solution.chi2.size()); ++t) {
    if (!solution.rejected[t]) terms.push_back(t);
  }
  const auto end = terms.begin() + std::min(kWorstTermsListed, terms.size());
  std::partial_sort(terms.begin(), end, terms.end(), [&](int a, int b) {
    return solution.chi2[a] > solution.chi2[b];
  });
  terms.erase(end, terms.end());
  return terms;
}

Diagnostic WithWorstTerms(Diagnostic diagnostic, const Optimum& optimum) {
  diagnostic.message += ". The worst:";
  for (const int t : WorstTerms(optimum.solution)) {
    AddLine(optimum.model, optimum.model.terms[t],
            fmt::format("has chi2 {:.4g}", optimum.solution.chi2[t]),
            &diagnostic);
  }
  return diagnostic;
}

// Adds the noise scale to `numbers`, where that is the cause.
std::string AdviceOnPoorFit(const Model& whole, const Optimum& optimum,
                            const Context& context,
                            std::map<std::string, double>* numbers) {
  const std::string or_sigmas =
      optimum.solution.has_underdetermined_start
          ? ", or the sigmas are too small, or the poses share too few "
            "landmarks to be placed without a guess or odometry"
          : ", or the sigmas are too small";
  if (!context.robust()) {
    return (MayHoldOutliers(whole)
                ? "some measurements are wrong (try `robust: gnc`)"
                : "some measurements are wrong (mark those in doubt trusted: "
                  "false, and try `robust: gnc`)") +
           or_sigmas;
  }
  const auto widest =
      std::max_element(optimum.scales.begin(), optimum.scales.end(),
                       [](const VarianceScale& a, const VarianceScale& b) {
                         return a.core < b.core;
                       });
  if (widest->core < kPoorFitRatio) {
    return "a measurement that `robust` trusts is wrong (mark those in doubt "
           "trusted: false)" +
           or_sigmas;
  }
  const auto kind = static_cast<TermKind>(widest - optimum.scales.begin());
  (*numbers)["noise_scale"] = std::sqrt(widest->core);
  return fmt::format(
      "the {}' sigmas {} {:.3g} times too small, and the gate was widened to "
      "suit. Correct them; or if they are right, most measurements are wrong, "
      "and `noise_scale: 1` rejects those",
      kind == TermKind::kOdometry ? "edges" : PluralName(kind),
      context.options().noise_scale > 0 ? "are given as" : "seem",
      std::sqrt(widest->core));
}

// Whether wrong loop closures hide under sigmas that are too large. `variance`
// is chi2 over its degrees of freedom.
bool HidesWrongLoopClosures(const Model& model, double variance,
                            Context context) {
  const auto is_closure = [](const Term& term) {
    return term.kind == TermKind::kOdometry && term.may_be_wrong;
  };
  if (model.num_views > 0 ||
      std::none_of(model.terms.begin(), model.terms.end(), is_closure))
    return false;
  const DeadReckoning odometry(model);
  if (const std::optional<VarianceScale> scale =
          ShortCycleScale(model, odometry, context)) {
    return variance > kHiddenMisfit * scale->tail;
  }
  // Screening takes ten times as long as the solve, so it needs a suspicion.
  if (model.num_terms() > kMaxTermsToScreen ||
      variance <= LongCycleScale(model, odometry, context).tail)
    return false;
  Consensus consensus;
  ScreenLoopClosures(model, odometry, &context, &consensus);
  return consensus.Excluded(model).Any() &&
         variance > kHiddenMisfit * consensus.ScaleOf(TermKind::kOdometry).tail;
}

void DescribeMassRejection(const Model& whole, const Optimum& optimum,
                           const Context& context, Diagnostics* diagnostics) {
  ByKind<int> gated;
  ByKind<int> rejected;
  for (int t = 0; t < whole.num_terms(); ++t) {
    gated[whole.terms[t].kind] += whole.terms[t].may_be_wrong;
    rejected[whole.terms[t].kind] += optimum.set_aside[t];
  }
  for (int t = 0; t < optimum.model.num_terms(); ++t) {
    rejected[optimum.model.terms[t].kind] += optimum.solution.rejected[t];
  }
  for (int kind = 0; kind < static_cast<int>(gated.size()); ++kind) {
    if (2 * rejected[kind] <= gated[kind] || rejected[kind] < 2) continue;
    const char* advice =
        context.options().noise_scale > 0
            ? ": are the sigmas too small? Leave out `noise_scale` to have "
              "them estimated"
        : kind <= static_cast<int>(TermKind::kPartialObservation)
            ? ", and give it better guesses or odometry"
            : ": one wrong odometry edge makes right measurements fail; mark "
              "those in doubt trusted: false";
    diagnostics->push_back(
        {"mass_rejection",
         fmt::format(
             "{} of {} {} were rejected. If that is more than the front "
             "end gets wrong, doubt the result{}",
             rejected[kind], gated[kind],
             PluralName(static_cast<TermKind>(kind)), advice),
         {{"rejected", rejected[kind]}, {"count", gated[kind]}}});
  }
}

// A kernel's chi2 stays low however far out its measurement is.
void DescribeSwitchedOff(const Optimum& optimum, Diagnostics* diagnostics) {
  std::vector<const Term*> off;
  for (const Term& term : optimum.model.terms) {
    if (KernelWeight(term, optimum.solution.state) < kSwitchedOffWeight)
      off.push_back(&term);
  }
  if (off.empty()) return;
  diagnostics->push_back(
      {"kernels_switched_off",
       fmt::format(
           "their own kernels all but switch off {} of the "
           "measurements. A kernel cannot tell a wrong one from a "
           "right one that the map has drifted from; `robust: gnc` can. "
           "The first:",
           off.size()),
       {{"count", off.size()}}});
  AddLine(optimum.model, *off[0], "hardly counts", &diagnostics->back());
}

// A wrong shape can fit most of a landmark's points, and hide among the other
// measurements. `variance` is chi2 over its degrees of freedom.
void DescribeDoubtfulShapes(const Optimum& optimum, double variance,
                            Diagnostics* diagnostics) {
  const Model& model = optimum.model;
  std::vector<int> doubtful;
  for (int v = model.num_poses;
       v < model.num_variables() && model.HasPartialViews(); ++v) {
    int rejected = 0;
    int rows = 0;
    double chi2 = 0;
    for (const int t : model.TermsOf(v)) {
      if (model.terms[t].kind != TermKind::kPartialObservation) continue;
      rejected += optimum.solution.rejected[t];
      if (optimum.solution.rejected[t]) continue;
      rows += model.terms[t].rows();
      chi2 += optimum.solution.chi2[t] / std::max(variance, 1.0);
    }
    if (rejected >= kDoubtfulShare *
                        std::max(model.TermsOf(v).size(), kMinDoubtfulViews) ||
        (chi2 > kDoubtfulRatio * rows &&
         ExceedsChiSquare(chi2, rows, kPoorFitSigmas)))
      doubtful.push_back(v);
  }
  if (doubtful.empty()) return;
  diagnostics->push_back(About(
      model, doubtful, "doubtful_shape",
      "the points on {} fit worse than the other measurements, or many were "
      "rejected. Check their sigmas and the shape's type, or give it a guess"));
}

Diagnostic DescribeDoubt(const Model& whole, const Doubt& doubt) {
  Diagnostic diagnostic;
  const auto line = [&](int term, const char* predicate) {
    AddLine(whole, whole.terms[term], predicate, &diagnostic);
  };
  switch (doubt.kind) {
    case Doubt::Kind::kRival:
      diagnostic = {
          "rival_explanation",
          fmt::format(
              "a second explanation fits about as well, and moves poses by "
              "up to {:.3g} m. Mark the measurement that is right trusted: "
              "true:",
              doubt.distance),
          {{"distance", doubt.distance}}};
      line(doubt.kept, "was kept");
      line(doubt.rejected, "was rejected, and could replace it");
      break;
    case Doubt::Kind::kSlip:
      diagnostic = {
          "odometry_slip",
          "a run of measurements was rejected, but one slipped odometry "
          "edge would explain it as well. If the odometry is in doubt, mark "
          "its edges trusted: false:"};
      line(doubt.rejected, "is one of the run");
      line(doubt.kept, "is the first edge that would explain it");
      if (doubt.last_kept != doubt.kept) line(doubt.last_kept, "is the last");
      break;
    case Doubt::Kind::kNarrowed:
      diagnostic = {
          "narrowed_gate",
          fmt::format(
              "{} measurements fit their stated sigmas, and were rejected "
              "because the others fit far better. If the sigmas are right, "
              "`noise_scale: 1` keeps them. One:",
              doubt.count),
          {{"count", doubt.count}}};
      line(doubt.rejected, "was rejected");
      break;
    case Doubt::Kind::kUnfinished:
      diagnostic = {
          "rejection_unsettled",
          "the tests of loop closures and priors did not settle, so right "
          "ones may be rejected and wrong ones kept; look for information "
          "that is out of all proportion"};
      break;
    case Doubt::Kind::kUnchecked:
      diagnostic = {
          "unchecked_loop_closure",
          "a loop closure shapes the map, but nothing can check it: one like "
          "those rejected might pass in its place. If it is right, mark it "
          "trusted: true:"};
      line(doubt.kept, "was kept");
  }
  return diagnostic;
}

}  // namespace

void DescribeFit(const Model& whole, const Optimum& optimum,
                 const Context& context, Diagnostics* diagnostics) {
  const Solution& solution = optimum.solution;
  if (!solution.converged() || context.interrupted()) return;
  const double chi2 = SumChi2(solution.chi2, solution.rejected);
  const int dof =
      CountDegreesOfFreedom(optimum.model, solution.rejected, optimum.freedom);
  const bool is_poor = chi2 >= kPoorFitRatio * dof &&
                       ExceedsChiSquare(chi2, dof, kPoorFitSigmas);
  const std::string misfit = fmt::format(
      "chi2 {:.6g} is far above its {} degrees of freedom: ", chi2, dof);
  std::map<std::string, double> numbers = {{"chi2", chi2},
                                           {"degrees_of_freedom", dof}};
  if (is_poor || optimum.set_aside.Any() || solution.rejected.Any()) {
    if (std::optional<Diagnostic> conflict =
            DescribeAnchorConflict(whole, optimum, context)) {
      conflict->message.insert(
          0, is_poor ? misfit : "measurements were rejected because ");
      conflict->numbers.merge(numbers);
      diagnostics->push_back(*conflict);
      return;
    }
  }
  if (is_poor) {
    const std::string advice =
        AdviceOnPoorFit(whole, optimum, context, &numbers);
    diagnostics->push_back(
        WithWorstTerms({"poor_fit", misfit + advice, numbers}, optimum));
  } else if (!context.robust() && dof > 0 &&
             HidesWrongLoopClosures(optimum.model, chi2 / dof, context)) {
    diagnostics->push_back(WithWorstTerms(
        {"hidden_outliers",
         "chi2 is low only because the sigmas are too large: most loop "
         "closures "
         "agree far better with each other than with this map. Some are wrong; "
         "try `robust: gnc`",
         numbers},
        optimum));
  }
  DescribeMassRejection(whole, optimum, context, diagnostics);
  DescribeSwitchedOff(optimum, diagnostics);
  DescribeDoubtfulShapes(optimum, chi2 / std::max(dof, 1), diagnostics);
  for (size_t i = 0; i < std::min(optimum.doubts.size(), kMaxListed); ++i)
    diagnostics->push_back(DescribeDoubt(whole, optimum.doubts[i]));
}

}  // namespace quadopt
