#include "quadopt/solve/outliers/screening/consensus.h"

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/outliers/screening/round.h"
#include "quadopt/solve/start/chordal_start.h"

namespace quadopt {
namespace {

// After a loose run has come or gone, the optimum may be far away. The tests
// correct for what a rough descent leaves.
void Refit(const Model& inliers, Context* context, State* state) {
  const bool can_average = HasOnlyEdges(inliers) && OdometrySpansPoses(inliers);
  std::optional<State> averaged =
      can_average ? ChordalStart(inliers) : std::nullopt;
  if (averaged && !(SumChi2(EachChi2(inliers, *state)) <
                    SumChi2(EachChi2(inliers, *averaged))))
    *state = std::move(*averaged);
  DescentOptions options;
  options.stage = "testing measurements";
  options.max_iterations = kRoundIterations;
  options.function_tolerance = kRoundTolerance;
  options.radius = kLightlyDampedRadius;
  Descend(inliers, options, context, state);
}

}  // namespace

TermMask Consensus::Excluded(const Model& model) const {
  TermMask excluded = always_out;
  for (const Run& run : runs) {
    if (run.admitted) continue;
    for (const int t : run.terms) excluded.Set(t, model);
  }
  return excluded;
}

std::vector<int> Consensus::RefutedRuns() const {
  std::vector<std::tuple<int, double, int>> ranked;
  for (int i = 0; i < static_cast<int>(runs.size()); ++i) {
    if (Refutes(runs[i]))
      ranked.emplace_back(-runs[i].test.members, Excess(runs[i]), i);
  }
  std::sort(ranked.begin(), ranked.end());
  return Mapped(ranked, [](const auto& run) { return std::get<2>(run); });
}

void Consensus::SplitRuns() {
  std::vector<Run> members;
  for (const Run& run : runs) {
    for (const int t : run.terms) {
      members.push_back({{t},
                         run.source,
                         run.admitted,
                         0,
                         run.terms.size() == 1 ? run.test : RunTest()});
      members.back().left_with_run = !run.admitted &&
                                     run.terms.size() >= kFewRuns &&
                                     MixtureOf(run).least_variance == 1;
    }
  }
  runs = std::move(members);
  is_split = true;
}

std::unique_ptr<ResidualSampler> ReachConsensus(const Model& model,
                                                Context* context,
                                                Consensus* consensus,
                                                bool is_fitted,
                                                int max_rounds) {
  for (int count = 0; count < max_rounds; ++count) {
    const TermMask excluded = consensus->Excluded(model);
    const Submodel inliers = Without(model, excluded);
    if (!is_fitted) Refit(inliers, context, &consensus->state);
    if (context->interrupted()) break;
    auto sampler = std::make_unique<ResidualSampler>(
        model, consensus->state, excluded, inliers.ordering);
    if (!sampler->ok()) break;
    const RoundResult result =
        PlayRound({model, consensus->state, *sampler}, inliers.num_terms(),
                  context->options().noise_scale == 0, consensus);
    if (result == RoundResult::kSettled) return sampler;
    is_fitted = result == RoundResult::kMovedTightRuns;
  }
  return nullptr;
}

}  // namespace quadopt
