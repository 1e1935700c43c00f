#include "quadopt/solve/outliers/screening/exchange.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"
#include "quadopt/solve/outliers/noise_scale.h"

namespace quadopt {
namespace {

// Taking one run out, for others that would then pass.
struct Exchange {
  int leaving = 0;  // Its place among the runs.
  double gain = 0;  // As predicted.
  bool has_challenger = false;
};

// The exchanges that are predicted to gain, or nearly so, best first.
std::vector<Exchange> PredictExchanges(const Consensus& consensus,
                                       const RunTester& tester) {
  std::vector<int> challengers = consensus.RefutedRuns();
  challengers.resize(std::min(challengers.size(), kMaxChallengers));
  std::vector<Incumbent> incumbents;
  std::vector<Exchange> exchanges;
  for (size_t i = 0; i < consensus.runs.size() && !challengers.empty(); ++i) {
    const Run& run = consensus.runs[i];
    if (!run.admitted || !run.test.IsLoose()) continue;
    incumbents.emplace_back(run.terms, tester);
    exchanges.push_back({static_cast<int>(i), -consensus.Gain(run)});
  }
  if (incumbents.empty()) return {};
  for (const int place : challengers) {
    const Run& run = consensus.runs[place];
    const Challenger challenger(run.test, tester);
    const Mixture& mixture = consensus.MixtureOf(run);
    for (size_t i = 0; i < incumbents.size(); ++i) {
      const Discrepancy miss = challenger.TestWithout(incumbents[i], mixture);
      // The prediction is linear, and so rough.
      if (mixture.Excess(miss) > kClearGates ||
          mixture.Excess(miss) > consensus.Excess(run) / 2)
        continue;
      // Challengers that agree with each other will gain more than they do
      // alone.
      exchanges[i].gain += std::max(mixture.Gain(miss), 0.0) + kDecisiveGain;
      exchanges[i].has_challenger = true;
    }
  }
  DropIf(
      [](const Exchange& each) {
        return !each.has_challenger || each.gain < 0;
      },
      &exchanges);
  SortByFallingKey(&Exchange::gain, &exchanges);
  return exchanges;
}

// The runs that are in one consensus, and out of the other.
struct Difference {
  Difference(const Consensus& one, const Consensus& other) {
    for (size_t i = 0; i < one.runs.size(); ++i) {
      if (!one.runs[i].admitted || other.runs[i].admitted) continue;
      // By one mixture for both, since each has learned to prefer its own.
      gain += (one.Gain(one.runs[i]) +
               other.MixtureOf(one.runs[i]).Gain(one.runs[i].test)) /
              2;
      if (!is_refuted) term = one.runs[i].terms[0];
      is_refuted |= other.Refutes(other.runs[i]);
    }
  }

  double gain = 0;
  int term =
      -1;  // Of one of them; one that the other refutes, if there is any.
  bool is_refuted = false;
};

double FurthestMove(const Model& model, const State& a, const State& b) {
  double furthest = 0;
  for (int v = 0; v < model.num_poses; ++v) {
    furthest = std::max(
        furthest, (PositionOf(a[v].data()) - PositionOf(b[v].data())).norm());
  }
  return furthest;
}

class ExchangeSearch {
 public:
  ExchangeSearch(const Model& model, Context* context)
      : model_(model), context_(context) {}

  // Tries exchanges until one gains. Returns whether one did, which outdates
  // the sampler.
  bool Improve(const ResidualSampler& sampler, Consensus* consensus) {
    for (const Exchange& exchange :
         PredictExchanges(*consensus, {model_, consensus->state, sampler})) {
      if (failures_ == kMaxFailedExchanges) break;
      if (!tried_.insert(exchange.leaving).second) continue;
      if (Try(exchange.leaving, consensus)) return true;
      ++failures_;
    }
    return false;
  }

  // Many runs that are out may all be right, with the map bent for want of
  // them. And short cycles understate the noise where errors are correlated, as
  // in odometry with a bias. So this tries them together: at the present noise,
  // or if `widens` at that of the nearer ones.
  bool AdmitTogether(Source source, bool widens, Consensus* consensus) {
    std::vector<Discrepancy> out;
    for (const Run& run : consensus->runs) {
      if (run.source == source && !run.admitted && run.terms.size() > 1)
        out.push_back(run.test);
    }
    if (out.size() < kFewRuns) return false;
    Consensus trial = *consensus;
    Mixture& mixture = trial.mixtures[source];
    if (widens) {
      mixture = mixture.Blank();
      mixture.variance = Median(Mapped(
          out, [](const Discrepancy& miss) { return miss.chi2 / miss.rows; }));
      // Noise that turns as far as wrong measurements miss explains anything.
      if (mixture.variance * Median(Mapped(out, &Discrepancy::turn_variance)) >
          kNearMiss * kNearMiss)
        return false;
    }
    double balance = 0;
    for (Run& run : trial.runs) {
      run.ejections = 0;
      if (run.source != source) continue;
      if (run.admitted) {
        balance -= kTrialShare * run.terms.size();
      } else if (run.terms.size() > 1 && trial.Excess(run) <= 1) {
        run.admitted = true;
        balance += run.terms.size();
      }
    }
    if (balance <= 0 || !ReachConsensus(model_, context_, &trial)) return false;
    // Wide noise fits even wrong runs a little better.
    double gain = 0;
    for (size_t i = 0; i < trial.runs.size(); ++i) {
      const Run& before = consensus->runs[i];
      const Run& after = trial.runs[i];
      gain += trial.MixtureOf(after).LogLikelihood({after.test}) -
              consensus->MixtureOf(before).LogLikelihood({before.test}) -
              (widens && after.admitted && !before.admitted) * kLeeway *
                  after.test.rows;
    }
    if (gain > 0) *consensus = std::move(trial);
    return gain > 0;
  }

  // Those that no later exchange has settled, once each.
  std::vector<Doubt> Rivals(const TermMask& excluded) const {
    std::set<std::pair<int, int>> seen;
    return Filtered(rivals_, [&](const Doubt& rival) {
      return !excluded[rival.kept] && excluded[rival.rejected] &&
             seen.emplace(rival.kept, rival.rejected).second;
    });
  }

 private:
  bool Try(int leaving, Consensus* consensus) {
    Consensus trial = *consensus;
    for (Run& run : trial.runs) {
      run.ejections = 0;
      // Its test was against the run that leaves.
      if (!run.admitted && run.terms.size() > 1) run.test.chi2 = 0;
    }
    trial.runs[leaving].admitted = false;
    trial.runs[leaving].ejections = kMaxEjections;
    if (!ReachConsensus(model_, context_, &trial, false, kExchangeRounds))
      return false;
    const Difference lost(*consensus, trial);
    const Difference won(trial, *consensus);
    if (lost.term < 0 || won.term < 0) return false;
    const double gain = won.gain - lost.gain;
    const double distance = FurthestMove(model_, consensus->state, trial.state);
    const bool contradict = lost.is_refuted && won.is_refuted;
    const bool is_taken = contradict && gain > 0;
    // Answers that are close differ only in measurements at the gate.
    if ((is_taken ? -gain : gain) > -kDecisiveGain &&
        (contradict || distance > kNearMiss * trial.mixtures[0].extent())) {
      Doubt& rival =
          rivals_.emplace_back(Doubt{Doubt::Kind::kRival, lost.term, won.term});
      rival.distance = distance;
      if (is_taken) std::swap(rival.kept, rival.rejected);
    }
    if (is_taken) *consensus = std::move(trial);
    return is_taken;
  }

  const Model& model_;
  Context* context_;
  std::set<int> tried_;
  int failures_ = 0;
  std::vector<Doubt> rivals_;
};

}  // namespace

std::vector<Doubt> FindBestConsensus(const Model& model, Context* context,
                                     Consensus* consensus) {
  ExchangeSearch search(model, context);
  std::unique_ptr<ResidualSampler> sampler =
      ReachConsensus(model, context, consensus);
  for (const Source source : {kLoopClosure, kPrior}) {
    for (const bool widens : {false, true}) {
      if (sampler && !(widens && GivenScale(*context)) &&
          search.AdmitTogether(source, widens, consensus))
        sampler = ReachConsensus(model, context, consensus, true);
    }
  }
  while (sampler && search.Improve(*sampler, consensus))
    sampler = ReachConsensus(model, context, consensus, true);
  if (!sampler) return {{Doubt::Kind::kUnfinished}};
  std::vector<Doubt> doubts = search.Rivals(consensus->Excluded(model));
  std::vector<Doubt> others =
      FindDoubts(*consensus, {model, consensus->state, *sampler});
  AppendAll(&others, &doubts);
  return doubts;
}

}  // namespace quadopt
