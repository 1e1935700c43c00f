#include "quadopt/solve/poor_fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/solve/names.h"
#include "quadopt/solve/thresholds.h"
#include "quadopt/solve/uncertainty/residual_sampler.h"

namespace quadopt {
namespace {

struct Suspect {
  int term = 0;
  double gain = 0;  // By how much chi2 would fall without it.
};

// From the covariance of its residual. Rows that nothing else checks have no
// residual, and no variance but rounding.
double GainWithout(const SmallVector& residual, SmallMatrix covariance) {
  covariance.diagonal().array() += 1e-9;
  return Chi2Under(covariance, residual);
}

// The few with the highest gain, highest first. All edges of a loop share its
// misclosure, so with `spares_odometry` trusted edges are left out.
std::vector<Suspect> FindSuspects(const Optimum& optimum,
                                  bool spares_odometry) {
  const Model& model = optimum.model;
  const Solution& solution = optimum.solution;
  const ResidualSampler sampler(model, solution.state, solution.rejected,
                                model.ordering);
  std::vector<Suspect> suspects;
  for (int t = 0; t < model.num_terms(); ++t) {
    const Term& term = model.terms[t];
    if (solution.rejected[t] || (spares_odometry && !term.may_be_wrong &&
                                 term.kind == TermKind::kOdometry))
      continue;
    suspects.push_back({t, solution.chi2[t]});
    if (!sampler.ok()) continue;
    const auto samples = sampler.Sample(t, sampler.Linearized(t));
    const auto draws = samples.rightCols(sampler.num_draws());
    suspects.back().gain =
        GainWithout(samples.col(0),
                    draws.lazyProduct(draws.transpose()) / sampler.num_draws());
  }
  SortByFallingKey(&Suspect::gain, &suspects);
  suspects.resize(std::min(suspects.size(), kWorstTermsListed));
  if (!sampler.ok()) return suspects;
  // Those few are worth their exact covariance.
  for (auto& [t, gain] : suspects) {
    const LinearizedTerm linearized = sampler.Linearized(t);
    SmallMatrix covariance =
        -sampler.CrossCovariance(t, linearized, sampler.Influence(t));
    covariance.diagonal().array() += 1;
    gain = GainWithout(sampler.Sample(t, linearized).col(0), covariance);
  }
  SortByFallingKey(&Suspect::gain, &suspects);
  return suspects;
}

void ListSuspects(const Optimum& optimum, const std::vector<Suspect>& suspects,
                  Diagnostic* diagnostic) {
  diagnostic->message += ". The worst:";
  for (const auto& [t, gain] : suspects) {
    AddLine(optimum.model, optimum.model.terms[t],
            fmt::format("has chi2 {:.4g}, and adds about {:.4g} to the total",
                        optimum.solution.chi2[t], gain),
            diagnostic);
  }
}

// Whether it misses by more than the noise that the others of its kind show.
bool StandsOut(const Model& model, const Suspect& suspect,
               const ByKind<KindFit>& fits, const Context& context) {
  const Term& term = model.terms[suspect.term];
  const KindFit& fit = fits[term.kind];
  const double variance =
      (fit.chi2 - suspect.gain) / std::max(fit.redundancy - term.rank(), 1.0);
  // The worst of many is expected far out.
  const double tail = (1 - context.options().inlier_probability) / fit.count;
  return suspect.gain >
         std::max(1.0, variance) * ChiSquareThreshold(term.rank(), tail);
}

// Whether loop closures or fixes are there to take the blame for a loop.
bool HasDoubtedLinks(const Model& model) {
  return std::any_of(
      model.terms.begin(), model.terms.end(),
      [](const Term& term) { return term.may_be_wrong && !term.IsView(); });
}

// For a misfit that is spread over many measurements. A plain solve cannot tell
// its cause, for many wrong ones bend the map until all fit alike.
std::string AdviceOnSpreadMisfit(const Model& model,
                                 const ByKind<KindFit>& fits,
                                 const Context& context,
                                 Diagnostic* diagnostic) {
  const auto worst = std::max_element(
      fits.begin(), fits.end(), [](const KindFit& a, const KindFit& b) {
        return a.chi2 - a.redundancy < b.chi2 - b.redundancy;
      });
  const auto kind = static_cast<TermKind>(worst - fits.begin());
  const std::string_view noun =
      kind == TermKind::kOdometry ? "edge" : NamesOf(kind).noun;
  const double scale =
      std::sqrt(worst->chi2 / std::max(1.0, worst->redundancy));
  diagnostic->numbers["noise_scale"] = scale;
  if (!context.robust() && MayHoldOutliers(model)) {
    return fmt::format(
        "many measurements are wrong (try `robust: gnc`); or if that rejects "
        "none, the {}s are {:.3g} times as noisy as stated",
        noun, scale);
  }
  return fmt::format(
      "the {}s' sigmas seem {:.3g} times too small. Correct them; or if they "
      "are right, many measurements are wrong: {}",
      noun, scale,
      !MayHoldOutliers(model)
          ? "mark those in doubt trusted: false, for `robust: gnc` to test"
      : context.options().noise_scale > 0
          ? "a smaller `noise_scale` rejects more"
          : "the gate was widened to suit, and `noise_scale: 1` rejects those");
}

}  // namespace

bool IsPoorFit(double chi2, double degrees_of_freedom) {
  return chi2 >= kPoorFitRatio * degrees_of_freedom &&
         ExceedsChiSquare(chi2, degrees_of_freedom, kPoorFitSigmas);
}

void AdviseOnPoorFit(const Model& whole, const Optimum& optimum,
                     const ByKind<KindFit>& fits, const Context& context,
                     Diagnostic* diagnostic) {
  const Model& model = optimum.model;
  const std::vector<Suspect> suspects =
      FindSuspects(optimum, !context.robust() && HasDoubtedLinks(model));
  if (suspects.empty()) return;
  // The model no longer doubts what passed the screening, but the whole does.
  const Term& kept = model.terms[suspects[0].term];
  const Term& worst = *std::find_if(
      whole.terms.begin(), whole.terms.end(), [&](const Term& term) {
        return term.kind == kept.kind && term.record == kept.record;
      });
  std::string& message = diagnostic->message;
  // What a robust solve tested and kept is not wrong.
  // Nor is the odometry that it strains, unless that is most of the misfit.
  const KindFit& fit = fits[worst.kind];
  const bool is_strained = HasDoubtedLinks(whole) &&
                           worst.kind == TermKind::kOdometry &&
                           2 * suspects[0].gain < fit.chi2 - fit.redundancy;
  if ((context.robust() && (worst.may_be_wrong || is_strained)) ||
      !StandsOut(model, suspects[0], fits, context)) {
    message += AdviceOnSpreadMisfit(whole, fits, context, diagnostic);
  } else if (worst.may_be_wrong) {
    message += "some measurements are wrong (try `robust: gnc`)";
  } else {
    message += fmt::format(
        "a measurement that `robust` trusts is wrong (correct it, or mark it "
        "trusted: false{})",
        context.robust() ? "" : " and try `robust: gnc`");
  }
  if (optimum.solution.has_underdetermined_start) {
    message +=
        ", or the poses share too few landmarks to be placed without a guess "
        "or odometry";
  }
  ListSuspects(optimum, suspects, diagnostic);
}

Diagnostic WithWorstTerms(Diagnostic diagnostic, const Optimum& optimum) {
  ListSuspects(optimum, FindSuspects(optimum, true), &diagnostic);
  return diagnostic;
}

}  // namespace quadopt
