#include "quadopt/solve/outliers/screening/exchange.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "quadopt/solve/outliers/screening/adjacent_runs.h"
#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {
namespace {

// Taking one run out, for others that would then pass.
struct Exchange {
  int leaving = 0;  // Places among the runs.
  std::vector<int> entering;
  double gain = 0;  // As predicted, in gates.
};

// The places of the rejected runs that an exchange might let in. A short edge
// that misses narrowly is left out: whichever way that is settled, the map
// moves by little more than its noise.
std::vector<int> ListChallengers(const Model& model, const Consensus& consensus,
                                 const RunGate& gate) {
  std::vector<int> challengers;
  for (const int place : gate.RunsBeyond(kTrialGates / 2)) {
    if (challengers.size() == kMaxChallengers) break;
    const Run& run = consensus.runs[place];
    const bool is_slight = IsShortEdge(model.terms[run.test.term]) &&
                           gate.Excess(run) <= kHopelessGates;
    if (!run.ejected_now && !is_slight) challengers.push_back(place);
  }
  return challengers;
}

// The exchanges that are predicted to gain, or nearly so, best first.
std::vector<Exchange> PredictExchanges(const Model& model,
                                       const Consensus& consensus,
                                       const ResidualSampler& sampler,
                                       const RunGate& gate) {
  const std::vector<int> challengers = ListChallengers(model, consensus, gate);
  std::vector<Incumbent> incumbents;
  std::vector<Exchange> exchanges;
  for (int i = 0;
       i < static_cast<int>(consensus.runs.size()) && !challengers.empty();
       ++i) {
    const Run& run = consensus.runs[i];
    if (!run.admitted || run.tested_now || !run.IsLoose()) continue;
    incumbents.emplace_back(run.terms, model, consensus.state, sampler);
    exchanges.push_back({i, {}, gate.Excess(run) - run.Weight()});
  }
  if (incumbents.empty()) return {};
  for (const int c : challengers) {
    const Run& run = consensus.runs[c];
    const Challenger challenger(run.test.term, model, consensus.state, sampler);
    for (size_t i = 0; i < incumbents.size(); ++i) {
      const double excess = gate.Excess(
          challenger.TestWithout(incumbents[i], sampler), run.test.term);
      // A run that misses about as much either way is not kept out by this one.
      if (excess > kTrialGates || excess > gate.Excess(run) / 2) continue;
      exchanges[i].entering.push_back(c);
      exchanges[i].gain += run.Weight() - excess / kTrialGates;
    }
  }
  exchanges.erase(std::remove_if(exchanges.begin(), exchanges.end(),
                                 [](const Exchange& exchange) {
                                   return exchange.entering.empty() ||
                                          exchange.gain < -1;
                                 }),
                  exchanges.end());
  std::stable_sort(
      exchanges.begin(), exchanges.end(),
      [](const Exchange& a, const Exchange& b) { return a.gain > b.gain; });
  return exchanges;
}

// The runs that are in, though all their terms are out of the other consensus.
std::vector<const Run*> RunsOnlyIn(const Consensus& consensus,
                                   const TermMask& out_of_other) {
  std::vector<const Run*> runs;
  for (const Run& run : consensus.runs) {
    const auto is_out = [&](int t) { return out_of_other[t]; };
    if (run.admitted && std::all_of(run.terms.begin(), run.terms.end(), is_out))
      runs.push_back(&run);
  }
  return runs;
}

// How much more the runs `entering` weigh than those `leaving`, in gates.
// Passing a sharp test counts for more than passing the loosest of them.
double GainOf(const std::vector<const Run*>& entering,
              const std::vector<const Run*>& leaving, const RunGate& gate,
              double edge_gate) {
  double loosest = 0;
  for (const auto* runs : {&entering, &leaving}) {
    for (const Run* run : *runs)
      loosest = std::max(loosest, run->test.log_volume);
  }
  const auto weigh = [&](const std::vector<const Run*>& runs) {
    double sum = 0;
    for (const Run* run : runs) {
      const double sharpness = (loosest - run->test.log_volume) / edge_gate;
      sum += run->Weight() - gate.Excess(*run) + std::min(sharpness, 1.0);
    }
    return sum;
  };
  return weigh(entering) - weigh(leaving);
}

double FurthestMove(const Model& model, const State& a, const State& b) {
  double furthest = 0;
  for (int v = 0; v < model.num_poses; ++v) {
    furthest = std::max(
        furthest, (PositionOf(a[v].data()) - PositionOf(b[v].data())).norm());
  }
  return furthest;
}

// Each run gets one more chance to come in.
void ForgiveEjections(Consensus* consensus) {
  for (Run& run : consensus->runs)
    run.ejections = std::min(run.ejections, kMaxEjections - 1);
}

// Empty if no consensus is reached.
std::optional<Consensus> TryExchange(const Exchange& exchange,
                                     const Model& model, Consensus trial,
                                     Context* context) {
  ForgiveEjections(&trial);
  trial.runs[exchange.leaving].admitted = false;
  trial.runs[exchange.leaving].ejections = kMaxEjections;
  for (const int run : exchange.entering)
    trial.runs[run] = {trial.runs[run].terms};
  if (ReachConsensus(model, context, &trial) == nullptr) return std::nullopt;
  return trial;
}

struct ExchangeLog {
  std::set<int> tried;  // The first term of each run that has been exchanged.
  int failures = 0;
  std::vector<Doubt> rivals;
};

// Tries exchanges until one gains. Returns whether one did, which outdates the
// sampler.
bool MakeOneExchange(const Model& model, const ResidualSampler& sampler,
                     Context* context, Consensus* consensus, ExchangeLog* log) {
  const RunGate gate(model, *consensus, sampler, *context);
  const TermMask excluded = consensus->Excluded(model);
  for (const Exchange& exchange :
       PredictExchanges(model, *consensus, sampler, gate)) {
    if (log->failures == kMaxFailedExchanges || context->interrupted()) break;
    if (!log->tried.insert(consensus->runs[exchange.leaving].terms[0]).second)
      continue;
    ++log->failures;
    std::optional<Consensus> trial =
        TryExchange(exchange, model, *consensus, context);
    if (!trial) continue;
    const std::vector<const Run*> entering = RunsOnlyIn(*trial, excluded);
    const std::vector<const Run*> leaving =
        RunsOnlyIn(*consensus, trial->Excluded(model));
    if (entering.empty() || leaving.empty()) continue;
    const double gain =
        GainOf(entering, leaving, gate,
               context->stated_gate().Bend(model.pose_layout().num_steps));
    const double distance = FurthestMove(model, consensus->state, trial->state);
    if (std::abs(gain) < kRivalGates && distance > 0 &&
        gate.Excess(consensus->runs[exchange.entering[0]]) > kTrialGates) {
      Doubt& rival = log->rivals.emplace_back(Doubt{
          Doubt::Kind::kRival, leaving[0]->terms[0], entering[0]->terms[0]});
      rival.distance = distance;
      if (gain > 0) std::swap(rival.kept, rival.rejected);
    }
    if (gain <= 0) continue;
    --log->failures;
    for (const Run* run : entering) log->tried.insert(run->terms[0]);
    *consensus = std::move(*trial);
    return true;
  }
  return false;
}

}  // namespace

std::vector<Doubt> FindBestConsensus(const Model& model, Context* context,
                                     Consensus* consensus) {
  std::unique_ptr<ResidualSampler> sampler =
      ReachConsensus(model, context, consensus);
  ExchangeLog log;
  TermMask joined;
  while (sampler &&
         (JoinAdjacentRuns(model, *sampler,
                           RunGate(model, *consensus, *sampler, *context),
                           &joined, consensus) ||
          MakeOneExchange(model, *sampler, context, consensus, &log))) {
    ForgiveEjections(consensus);
    sampler = ReachConsensus(model, context, consensus);
  }
  if (!sampler) return {{Doubt::Kind::kUnfinished}};
  std::vector<Doubt> doubts =
      FindDoubts(model, *consensus, *sampler,
                 RunGate(model, *consensus, *sampler, *context));
  // A later exchange may have settled an earlier doubt.
  const TermMask excluded = consensus->Excluded(model);
  for (const Doubt& rival : log.rivals) {
    if (!excluded[rival.kept] && excluded[rival.rejected])
      doubts.insert(doubts.begin(), rival);
  }
  return doubts;
}

}  // namespace quadopt
