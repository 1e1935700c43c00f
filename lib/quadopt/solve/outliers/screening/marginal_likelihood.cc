#include "quadopt/solve/outliers/screening/marginal_likelihood.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/uncertainty/thresholds.h"

namespace quadopt {
namespace {

// Its length may lie anywhere within four decades, from that of a right error.
double LogOutlierDensity(const Term& edge, const State& state,
                         double variance) {
  const double half_rows = edge.rows() / 2.0;
  const double unit_sphere =
      2 * std::pow(M_PI, half_rows) / std::tgamma(half_rows);
  return -std::log(std::log(1e4) * unit_sphere) -
         half_rows *
             std::log(std::max(TermChi2(edge, state), edge.rows() * variance));
}

// The motion, in the world, of an edge's later pose that would meet the edge.
Rigid3 CorrectionFor(const Term& edge, const State& state) {
  const Rigid3 of_second = ToRigid3(state[edge.variables[0]]) *
                           edge.As<RelativePoseError>().error.from_from_to *
                           Inverse(ToRigid3(state[edge.variables[1]]));
  return edge.variables[1] > edge.variables[0] ? of_second : Inverse(of_second);
}

// A front end repeats its mistakes, so a false run costs little more than one
// edge.
double LogDensityOfRejected(const Model& model, const Consensus& consensus,
                            double variance, double* count) {
  std::vector<std::tuple<int, int, const Term*>> edges;
  for (const Run& run : consensus.runs) {
    for (size_t i = 0; !run.admitted && i < run.terms.size(); ++i) {
      const Term& edge = model.terms[run.terms[i]];
      const auto [early, late] =
          std::minmax(edge.variables[0], edge.variables[1]);
      edges.emplace_back(early, late, &edge);
    }
  }
  std::sort(edges.begin(), edges.end());
  *count = static_cast<double>(edges.size());
  State state = consensus.state;
  double sum = 0;
  for (size_t i = 0; i < edges.size(); ++i) {
    const auto [early, late, edge] = edges[i];
    const double alone = LogOutlierDensity(*edge, state, variance);
    double ratios = 1;
    int neighbours = 0;
    for (size_t j = i; j-- > 0 && neighbours < kCycleNeighbours;) {
      const auto [other_early, other_late, other] = edges[j];
      if (early - other_early > kCycleReach) break;
      if (std::abs(late - other_late) > kCycleReach) continue;
      ++neighbours;
      state[late] = ToBlock(CorrectionFor(*other, consensus.state) *
                            ToRigid3(consensus.state[late]));
      ratios += std::exp(LogOutlierDensity(*edge, state, variance) - alone);
    }
    state[late] = consensus.state[late];
    sum += alone + std::log(ratios / (1 + neighbours));
  }
  return sum;
}

}  // namespace

double LogMarginalLikelihood(const Model& model, const Consensus& consensus) {
  const TermMask excluded = consensus.Excluded(model);
  const Submodel fit = Without(model, excluded);
  const ResidualSampler sampler(model, consensus.state, excluded, fit.ordering);
  if (!sampler.ok()) return -HUGE_VAL;
  const int dof = DegreesOfFreedom(fit, {});
  const double variance = std::max(consensus.variance, kMinVarianceScale);
  // The sampler's vague prior on a loose part must not pay for cutting it
  // loose.
  const double loose_steps =
      1.0 * fit.parts.size() * model.pose_layout().num_steps;
  const double of_fit =
      -(dof * (1 + std::log(2 * M_PI * variance)) + sampler.LogDeterminant() -
        loose_steps * std::log(kVaguePriorShare)) /
      2;
  double out = 0;
  const double of_rejected =
      LogDensityOfRejected(model, consensus, variance, &out);
  double in = 0;
  for (const Run& run : consensus.runs) in += run.admitted * run.terms.size();
  return of_fit + of_rejected + std::lgamma(in + 1) + std::lgamma(out + 1) -
         std::lgamma(in + out + 2);
}

}  // namespace quadopt
