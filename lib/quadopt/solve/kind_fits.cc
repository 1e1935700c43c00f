#include "quadopt/solve/kind_fits.h"

#include <cmath>

#include "quadopt/solve/uncertainty/redundancy.h"

namespace quadopt {
namespace {

// Every measurement counts as rejected, until it is found among those kept.
ByKind<KindFit> TallyKinds(const Model& whole, const Model& kept,
                           const std::vector<double>& chi2,
                           const TermMask& rejected) {
  ByKind<KindFit> fits;
  for (const Term& term : whole.terms) ++fits[term.kind].count;
  for (size_t kind = 0; kind < fits.size(); ++kind) {
    fits[kind].list = NamesOf(static_cast<TermKind>(kind)).list;
    fits[kind].rejected = fits[kind].count;
    fits[kind].redundancy = fits[kind].noise_scale = NAN;
  }
  for (int t = 0; t < kept.num_terms(); ++t) {
    if (rejected[t]) continue;
    --fits[kept.terms[t].kind].rejected;
    fits[kept.terms[t].kind].chi2 += chi2[t];
  }
  return fits;
}

}  // namespace

ByKind<KindFit> FitsAt(const Model& whole, const Optimum& optimum,
                       const State& state, const std::vector<double>& chi2) {
  const Model& model = optimum.model;
  const TermMask& rejected = optimum.solution.rejected;
  ByKind<KindFit> fits = TallyKinds(whole, model, chi2, rejected);
  const ByKind<double> redundancies =
      Redundancies(model, state, rejected, optimum.freedom,
                   CountDegreesOfFreedom(model, rejected, optimum.freedom));
  for (size_t kind = 0; kind < fits.size(); ++kind) {
    KindFit& fit = fits[kind];
    fit.redundancy = redundancies[kind];
    if (std::round(fit.redundancy) > 0)
      fit.noise_scale = std::sqrt(fit.chi2 / fit.redundancy);
  }
  return fits;
}

ByKind<KindFit> FitsOfGuess(const Model& model, const TermMask& unknown) {
  ByKind<KindFit> fits =
      TallyKinds(model, model, EachChi2(model, model.guess), unknown);
  for (KindFit& fit : fits) fit.rejected = 0;
  return fits;
}

}  // namespace quadopt
