#include "quadopt/solve/outliers/screening/consensus.h"

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/model/submodel.h"
#include "quadopt/solve/outliers/screening/admission.h"
#include "quadopt/solve/outliers/screening/round.h"
#include "quadopt/solve/outliers/screening/run_scales.h"
#include "quadopt/solve/start/chordal_start.h"

namespace quadopt {
namespace {

// After a loose run has come or gone, the optimum may be far away.
void Refit(const Model& inliers, Context* context, State* state) {
  const bool can_average = HasOnlyEdges(inliers) && OdometrySpansPoses(inliers);
  std::optional<State> averaged =
      can_average ? ChordalStart(inliers) : std::nullopt;
  if (averaged && !(SumChi2(EachChi2(inliers, *state)) <
                    SumChi2(EachChi2(inliers, *averaged))))
    *state = std::move(*averaged);
  DescentOptions options;
  options.stage = "testing measurements";
  options.max_iterations = averaged && inliers.num_terms() > kTermsForDoubling
                               ? kAveragedRoundIterations
                               : kRoundIterations;
  options.function_tolerance = kRoundTolerance;
  options.radius = kLightlyDampedRadius;
  Descend(inliers, options, context, state);
}

}  // namespace

void Consensus::AddRuns(std::vector<std::vector<int>> members,
                        const Model& model) {
  for (std::vector<int>& terms : members) {
    for (size_t i = 0; i < terms.size() && terms.size() > 2; ++i)
      corroborated.Set(terms[i], model);
    runs.push_back({std::move(terms)});
  }
}

void Consensus::DropEmptyRuns() {
  DropIf([](const Run& run) { return run.terms.empty(); }, &runs);
}

TermMask Consensus::Excluded(const Model& model) const {
  TermMask excluded = always_out;
  for (const Run& run : runs) {
    if (run.admitted) continue;
    for (const int t : run.terms) excluded.Set(t, model);
  }
  return excluded;
}

double RunGate::Excess(const RunTest& test, int term) const {
  if (test.rows == 0) return 0;
  const TermKind kind = model_.terms[term].kind;
  const double scale = std::max(
      consensus_.ScaleOf(kind).tail,
      test.looseness > kLooseVariance ? consensus_.ScalesOf(kind).drift : 0);
  return test.chi2 / (scale * Stated(test.rows));
}

std::vector<int> RunGate::RunsBeyond(double gates) const {
  std::vector<std::tuple<int, double, int>> ranked;
  for (int i = 0; i < static_cast<int>(consensus_.runs.size()); ++i) {
    const Run& run = consensus_.runs[i];
    if (!run.admitted && run.test.term >= 0 && Excess(run) > gates)
      ranked.emplace_back(-static_cast<int>(run.terms.size()), Excess(run), i);
  }
  std::sort(ranked.begin(), ranked.end());
  return Mapped(ranked, [](const auto& run) { return std::get<2>(run); });
}

std::unique_ptr<ResidualSampler> ReachConsensus(const Model& model,
                                                Context* context,
                                                Consensus* consensus) {
  bool may_be_far = true;
  bool has_settled = false;
  for (int count = 0; count < kMaxRounds; ++count) {
    const TermMask excluded = consensus->Excluded(model);
    const Submodel inliers = Without(model, excluded);
    if (may_be_far) Refit(inliers, context, &consensus->state);
    if (context->interrupted()) break;
    auto sampler = std::make_unique<ResidualSampler>(
        model, consensus->state, excluded, inliers.ordering);
    if (!sampler->ok()) break;
    const int dof = DegreesOfFreedom(inliers, {});
    consensus->variance = dof > 0 ? sampler->chi2() / dof : 1;

    Round round(model, *sampler, *context, consensus);
    for (Run& run : consensus->runs) run.ejected_now = run.tested_now = false;
    if (!TestAdmittedRuns(&round)) UpdateScales(false, &round);
    const bool bent = EjectFailingRuns(&round);
    for (const bool hopeless : {false, true}) {
      if (bent || (hopeless && !round.IsLast(inliers.num_terms()))) break;
      TestWaitingRuns(hopeless, &round);
      if (count == 0) UpdateDriftScale(TermKind::kOdometry, &round);
      AdmitPassingRuns(&round);
    }
    if (!bent && round.IsLast(inliers.num_terms())) {
      if (has_settled || !UpdateScales(true, &round)) return sampler;
      has_settled = true;
    }
    may_be_far = bent || round.moved_loose_run();
  }
  return nullptr;
}

}  // namespace quadopt
