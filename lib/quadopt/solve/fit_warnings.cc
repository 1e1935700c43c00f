#include "quadopt/solve/fit_warnings.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/anchor_conflict.h"
#include "quadopt/solve/misreading.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/outliers/screening/hidden_outliers.h"
#include "quadopt/solve/poor_fit.h"
#include "quadopt/solve/thresholds.h"

namespace quadopt {
namespace {

// Of the measurements of that kind which a robust solve can reject.
std::string PluralName(TermKind kind) {
  return std::string(NamesOf(kind).outlier) + "s";
}

// The terms of the whole that a robust solve left out, less an even sample.
TermMask RejectedButFor(size_t spared, const Model& whole,
                        const Optimum& optimum) {
  std::vector<int> terms;
  for (int t = 0, kept = 0; t < whole.num_terms(); ++t) {
    if (optimum.set_aside[t] || optimum.solution.rejected[kept++])
      terms.push_back(t);
  }
  const std::vector<int> sample = EvenSample(terms, spared);
  TermMask rejected;
  for (const int t : terms) {
    if (!std::binary_search(sample.begin(), sample.end(), t))
      rejected.Set(t, whole);
  }
  return rejected;
}

void DescribeMassRejection(const Model& whole, const ByKind<KindFit>& fits,
                           const Context& context, Diagnostics* diagnostics) {
  ByKind<int> gated;
  for (const Term& term : whole.terms) gated[term.kind] += term.may_be_wrong;
  for (int kind = 0; kind < static_cast<int>(gated.size()); ++kind) {
    const int rejected = fits[kind].rejected;
    if (2 * rejected <= gated[kind] || rejected < 2) continue;
    const char* advice =
        context.options().noise_scale > 0
            ? ": are the sigmas too small? Leave out `noise_scale` to have "
              "them estimated"
        : kind <= static_cast<int>(TermKind::kPartialObservation)
            ? ", and give it better guesses or odometry"
            : "";
    diagnostics->push_back(
        {"mass_rejection",
         fmt::format(
             "{} of {} {} were rejected. If that is more than the front "
             "end gets wrong, doubt the result{}",
             rejected, gated[kind], PluralName(static_cast<TermKind>(kind)),
             advice),
         {{"rejected", rejected}, {"count", gated[kind]}}});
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

// Planes that meet have every distance, so such a relation is met for nothing.
void DescribeMeetingPlanes(const Optimum& optimum, Diagnostics* diagnostics) {
  const Model& model = optimum.model;
  Diagnostic diagnostic = {"not_parallel",
                           "a distance is stated to a plane that is not "
                           "parallel, so it holds in one "
                           "place only. Check the ids:"};
  int count = 0;
  for (const Term& term : model.terms) {
    if (term.kind != TermKind::kRelation ||
        !model.graph->relations[term.record].distance)
      continue;
    const auto flat = [&](int slot) {
      const int v = term.variables[slot];
      return Flat(model.variables[v].shape_class,
                  optimum.solution.state[v].data());
    };
    if (!HaveGap(flat(0), flat(1)) && ++count <= static_cast<int>(kMaxListed))
      AddLine(model, term, "states one", &diagnostic);
  }
  diagnostic.numbers["count"] = count;
  if (count > 0) diagnostics->push_back(diagnostic);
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
          "its edges trusted: false; if the run is right, mark it trusted: "
          "true:"};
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
                 const ByKind<KindFit>& fits, const Context& context,
                 Diagnostics* diagnostics) {
  const Solution& solution = optimum.solution;
  const double chi2 = SumChi2(solution.chi2, solution.rejected);
  const int dof =
      CountDegreesOfFreedom(optimum.model, solution.rejected, optimum.freedom);
  const bool is_poor = IsPoorFit(chi2, dof);
  const bool hides_outliers =
      !is_poor && solution.converged() && !context.robust() && dof > 0 &&
      HidesWrongLoopClosures(optimum.model, chi2 / dof, context);
  Diagnostics mass_rejection;
  DescribeMassRejection(whole, fits, context, &mass_rejection);

  // A misread file makes all other advice wrong. Where most were rejected, the
  // reading may be why, so some of them take part. Many false loop closures
  // would fill the factorization.
  Diagnostics misreading = DescribeMisreading(
      whole,
      RejectedButFor(mass_rejection.empty() ? 0 : kReadingSample, whole,
                     optimum),
      is_poor || hides_outliers || !mass_rejection.empty(), context);
  if (!misreading.empty()) return AppendAll(&misreading, diagnostics);
  if (!solution.converged()) return;
  DescribeMeetingPlanes(optimum, diagnostics);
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
    diagnostics->push_back({"poor_fit", misfit, numbers});
    AdviseOnPoorFit(whole, optimum, fits, context, &diagnostics->back());
  } else if (hides_outliers) {
    diagnostics->push_back(WithWorstTerms(
        {"hidden_outliers",
         "chi2 is low only because the sigmas are too large: most loop "
         "closures "
         "agree far better with each other than with this map. Some are wrong; "
         "try `robust: gnc`",
         numbers},
        optimum));
  }
  AppendAll(&mass_rejection, diagnostics);
  DescribeSwitchedOff(optimum, diagnostics);
  DescribeDoubtfulShapes(optimum, chi2 / std::max(dof, 1), diagnostics);
  for (size_t i = 0; i < std::min(optimum.doubts.size(), kMaxListed); ++i)
    diagnostics->push_back(DescribeDoubt(whole, optimum.doubts[i]));
}

}  // namespace quadopt
