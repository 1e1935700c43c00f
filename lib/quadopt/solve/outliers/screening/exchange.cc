#include "quadopt/solve/outliers/screening/exchange.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/outliers/screening/consensus.h"
#include "quadopt/solve/outliers/screening/dead_reckoning.h"
#include "quadopt/solve/outliers/screening/short_cycles.h"
#include "quadopt/solve/outliers/screening/thresholds.h"

namespace quadopt {
namespace {

// The places of the runs, in sets. Two admitted runs are in one set if they
// have loop closures whose ends both lie within the reach of a short cycle.
RunMembers GroupAdjacentRuns(const Model& model, const std::vector<Run>& runs) {
  std::vector<int> places(runs.size());
  std::iota(places.begin(), places.end(), 0);
  std::vector<std::array<int, 3>> loops;  // Both ends, and the run's place.
  for (const int place : places) {
    if (!runs[place].admitted || runs[place].tested_now) continue;
    for (const int t : runs[place].terms) {
      const Term& term = model.terms[t];
      if (term.kind != TermKind::kOdometry || IsShortEdge(term)) continue;
      const auto [early, late] =
          std::minmax(term.variables[0], term.variables[1]);
      loops.push_back({early, late, place});
    }
  }
  std::sort(loops.begin(), loops.end());
  DisjointSets sets(static_cast<int>(runs.size()));
  for (auto a = loops.begin(); a != loops.end(); ++a) {
    const auto [early, late, place] = *a;
    for (auto b = a + 1; b != loops.end() && (*b)[0] - early <= kCycleReach;
         ++b) {
      if (std::abs((*b)[1] - late) <= kCycleReach) sets.Join(place, (*b)[2]);
    }
  }
  return MembersOf(std::move(sets), places);
}

// A wrong run need not close all its short cycles, so it can come in as several
// runs. Each then passes its test because the others hold the map to it.
//
// This makes one run of admitted runs that link the same two stretches of the
// path, if together they are loose and like a rejected run in size. `joined`
// collects their terms, so that none are joined and split without end. Returns
// whether it made any, which outdates the tests.
bool JoinAdjacentRuns(const Model& model, const ResidualSampler& sampler,
                      const RunGate& gate, TermMask* joined,
                      Consensus* consensus) {
  std::vector<Run>& runs = consensus->runs;
  const std::vector<int> rejected = gate.RunsBeyond(kTrialGates);
  if (rejected.empty()) return false;
  const Run largest_rejected = runs[rejected[0]];
  for (const std::vector<int>& places : GroupAdjacentRuns(model, runs)) {
    if (places.size() == 1) continue;
    Run whole = {{}, true};
    for (const int place : places) {
      whole.terms.insert(whole.terms.end(), runs[place].terms.begin(),
                         runs[place].terms.end());
      whole.ejections = std::max(whole.ejections, runs[place].ejections);
    }
    const auto was_joined = [&](int t) { return (*joined)[t]; };
    if (!whole.CouldBeWrongLike(largest_rejected) ||
        std::all_of(whole.terms.begin(), whole.terms.end(), was_joined))
      continue;
    whole.test = whole.entry_test = TestInside(
        SharedErrorOf(whole.terms, model, consensus->state, sampler));
    if (!whole.IsLoose()) continue;
    for (const int t : whole.terms) joined->Set(t, model);
    for (const int place : places) runs[place].terms.clear();
    runs[places[0]] = std::move(whole);
  }
  const std::size_t count = runs.size();
  consensus->DropEmptyRuns();
  return runs.size() < count;
}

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
  DropIf(
      [](const Exchange& exchange) {
        return exchange.entering.empty() || exchange.gain < -1;
      },
      &exchanges);
  SortByFallingKey(&Exchange::gain, &exchanges);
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
