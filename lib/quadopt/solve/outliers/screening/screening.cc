#include "quadopt/solve/outliers/screening/screening.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/outliers/noise_scale.h"
#include "quadopt/solve/outliers/screening/exchange.h"
#include "quadopt/solve/outliers/screening/runs.h"

namespace quadopt {

Screening::Screening(const Model& model, Context* context)
    : stated_(model), context_(context), odometry_(model), weighted_(model) {
  weighted_.store = std::make_shared<TermStore>();
  consensus_.state = model.guess;
  consensus_.mixtures.assign(
      kNumSources, Mixture(context->stated_gate(), odometry_.Extent()));
  if (const std::optional<VarianceScale> given = GivenScale(*context)) {
    for (Term& term : weighted_.terms)
      Reweight(given->core, given->core, &weighted_, &term);
  }
}

void Screening::AddRuns(const std::vector<Source>& sources) {
  const CycleFinder finder(weighted_, odometry_, consensus_.state);
  const Mixture blank = consensus_.mixtures[0].Blank();
  NoiseFit noise;
  if (!GivenScale(*context_)) {
    std::vector<CycleSample> samples;
    size_t count = 0;
    for (const Source source : sources) {
      std::vector<CycleSample> own = SampleCycles(finder, source);
      AppendAll(&own, &samples);
      count += finder.Terms(source).size();
    }
    noise = FitNoise(samples, blank);
    if (count < kMinScaleSample) noise.of_terms = noise.of_terms.cwiseMax(1);
  }
  for (const Source source : sources) {
    for (std::vector<int>& terms :
         FindRuns(finder, source, noise.of_cycles, blank))
      consensus_.runs.push_back({std::move(terms), source});
    // Only edges are given a wider test of their members.
    if (source != kPrior) least_member_variance_ = noise.least_member_variance;
  }
  for (Term& term : weighted_.terms) {
    const Eigen::Index first = 2 * SourceOf(weighted_, term);
    if (first == kNumComponents) continue;
    const double translation = noise.of_terms[first];
    const double rotation = term.kind == TermKind::kOdometry
                                ? noise.of_terms[first + 1]
                                : translation;
    if (translation != 1 || rotation != 1)
      Reweight(translation, rotation, &weighted_, &term);
  }
}

void Screening::TestLoopClosures() {
  AddRuns({kShortEdge, kLoopClosure});
  for (int t = 0; t < stated_.num_terms(); ++t) {
    if (odometry_.UsesTerm(t) && stated_.terms[t].may_be_wrong)
      consensus_.runs.push_back({{t}, kShortEdge, true});
  }
  if (consensus_.runs.empty()) return;
  consensus_.always_out = TermsWhere(stated_, [](const Term& term) {
    return term.kind != TermKind::kOdometry;
  });
  for (int v = 0; v < stated_.num_poses; ++v) {
    if (!stated_.variables[v].is_mount && !stated_.variables[v].has_guess)
      consensus_.state[v] = ToBlock(odometry_.PoseOf(v));
  }
  doubts_ = FindBestConsensus(weighted_, context_, &consensus_);
  consensus_.always_out = {};
}

void Screening::TestAgainstMap(const State& state, const TermMask& rejected) {
  consensus_.state = state;
  const double of_views = GivenScale(*context_) ? 1 : context_->scale().core;
  for (int t = 0; t < stated_.num_views; ++t) {
    if (rejected[t]) consensus_.always_out.Set(t, stated_);
    if (of_views != 1)
      Reweight(of_views, of_views, &weighted_, &weighted_.terms[t]);
  }
  const size_t first_new = consensus_.runs.size();
  AddRuns({kPrior});
  // The odometry bends to meet a run of priors that has jumped, so the loss
  // keeps it. Such runs are better tested from the largest alone.
  size_t largest = 0;
  for (size_t i = first_new; i < consensus_.runs.size(); ++i)
    largest = std::max(largest, consensus_.runs[i].terms.size());
  for (const int t : TermsFrom(kOther, stated_, odometry_))
    consensus_.runs.push_back({{t}});
  for (size_t i = 0; i < consensus_.runs.size(); ++i) {
    Run& run = consensus_.runs[i];
    const size_t failures = std::count_if(run.terms.begin(), run.terms.end(),
                                          [&](int t) { return rejected[t]; });
    run.admitted = run.source == kPrior && largest >= kOrientingPriors
                       ? run.terms.size() == largest
                       : (run.admitted || i >= first_new) &&
                             2 * failures <= run.terms.size();
    run.ejections = 0;
    run.test = {};
  }
  doubts_ = FindBestConsensus(weighted_, context_, &consensus_);
}

void Screening::TestMembers() {
  if (consensus_.runs.empty()) return;
  // The wrong ones that pass by chance grow with their count and with the
  // gate's volume, which for six rows is the cube of its variance.
  const double least_variance = std::max(
      least_member_variance_ / std::cbrt(1.0 + consensus_.RefutedRuns().size()),
      std::cbrt(least_member_variance_));
  for (const Source source : {kShortEdge, kLoopClosure}) {
    Mixture& mixture = consensus_.mixtures[source];
    mixture.least_variance = least_variance;
    mixture.variance = std::max(mixture.variance, least_variance);
  }
  consensus_.SplitRuns();
  if (!ReachConsensus(weighted_, context_, &consensus_, true))
    doubts_ = {{Doubt::Kind::kUnfinished}};
  consensus_.always_out = {};
  DoubtNarrowGate();
}

// Wrong measurements mostly fail even the stated gate. If most of those that
// were rejected pass it, they may be right, and only noisier than the others.
void Screening::DoubtNarrowGate() {
  Doubt doubt = {Doubt::Kind::kNarrowed};
  int rejected = 0;
  for (const Run& run : consensus_.runs) {
    if (run.admitted) continue;
    ++rejected;
    const Term& term = stated_.terms[run.terms[0]];
    if (TermChi2(term, state()) > context_->stated_gate().Bend(term.rows()))
      continue;
    ++doubt.count;
    doubt.rejected = run.terms[0];
  }
  if (!GivenScale(*context_) && 2 * doubt.count > rejected &&
      doubt.count >= std::max<double>(kMinScaleSample,
                                      kNarrowedShare * consensus_.runs.size()))
    doubts_.push_back(doubt);
}

VarianceScale Screening::ScaleOf(TermKind kind) const {
  if (const std::optional<VarianceScale> given = GivenScale(*context_))
    return *given;
  std::vector<OuterChi2> kept;
  double stated = 1e-300;
  double weighted = 1e-300;
  for (const Run& run : consensus_.runs) {
    const int t = run.terms[0];
    if (!run.admitted || stated_.terms[t].kind != kind || run.test.rows == 0 ||
        run.test.IsUntested())
      continue;
    kept.push_back({run.test.chi2, run.test.rows});
    stated += TermChi2(stated_.terms[t], state());
    weighted += TermChi2(weighted_.terms[t], state());
  }
  for (OuterChi2& each : kept) each.chi2 *= stated / weighted;
  return EstimateScale(kept, std::nullopt, *context_);
}

}  // namespace quadopt
