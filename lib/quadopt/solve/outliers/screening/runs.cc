#include "quadopt/solve/outliers/screening/runs.h"

#include <algorithm>
#include <climits>
#include <cmath>
#include <map>
#include <tuple>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Finds measurements whose poses are near in id order.
class NeighbourIndex {
 public:
  // The count of odometry edges in their cycle, and the other's place.
  using Neighbour = std::pair<int, int>;

  NeighbourIndex(const Model& model, const std::vector<int>& terms) {
    for (const int t : terms) {
      const IndexRange poses = model.terms[t].Tied();
      const bool is_edge = poses.size() > 1;
      ends_.push_back(
          {is_edge ? *std::min_element(poses.begin(), poses.end())
                   : *poses.first,
           is_edge ? *std::max_element(poses.begin(), poses.end()) : 0, t});
    }
    std::sort(ends_.begin(), ends_.end());
  }

  int size() const { return static_cast<int>(ends_.size()); }
  int TermAt(int place) const { return ends_[place][2]; }

  // The nearest few that are wanted, nearest first.
  template <typename Test>
  std::vector<Neighbour> Nearest(int place, const Test& is_wanted) const {
    std::vector<Neighbour> found;
    int reach = kCycleReach;
    std::array<int, 2> cursors = {place, place};
    for (int open = 1; open > 0;) {
      open = 0;
      for (const int way : {-1, 1}) {
        int& other = cursors[way > 0];
        other = Next(other, way, ends_[place][1]);
        if (other < 0 || other >= size()) continue;
        const int early = std::abs(ends_[other][0] - ends_[place][0]);
        const Neighbour neighbour = {
            early + std::abs(ends_[other][1] - ends_[place][1]), other};
        open += early <= reach;
        if (neighbour.first > reach || !is_wanted(neighbour)) continue;
        found.insert(std::upper_bound(found.begin(), found.end(), neighbour),
                     neighbour);
        if (found.size() < kCycleNeighbours) continue;
        found.resize(kCycleNeighbours);
        reach = found.back().first - 1;
      }
    }
    return found;
  }

 private:
  // The next place one way. Among the many edges of a hub, it passes over those
  // whose second pose is out of reach of `late`.
  int Next(int place, int way, int late) const {
    const int next = place + way;
    const int ahead = next + way * kCycleReach;
    if (ahead < 0 || ahead >= size() || ends_[ahead][0] != ends_[next][0])
      return next;
    const int beyond = way * (ends_[next][1] - late);
    if (std::abs(beyond) <= kCycleReach) return next;
    const std::array<int, 3> border = {
        ends_[next][0], beyond > 0 ? way * INT_MAX : late - way * kCycleReach,
        -way * INT_MAX};
    const auto after = std::lower_bound(ends_.begin(), ends_.end(), border);
    return static_cast<int>(after - ends_.begin()) - (way < 0);
  }

  std::vector<std::array<int, 3>> ends_;  // Both poses, and the term.
};

// A front end that matches two scans again, or copies a result, repeats its
// error too.
bool IsRepeat(const Term& a, const Term& b, int distance) {
  const auto measured = [](const Term& term) {
    return ToBlock(term.kind == TermKind::kOdometry
                       ? term.As<RelativePoseError>().error.from_from_to
                       : term.As<PosePriorError>().error.world_from_sensor);
  };
  return distance == 0 || measured(a) == measured(b);
}

// Rows that an edge leaves out would pass for sigmas that are far too large.
bool IsUntested(const Cycle& cycle) {
  return cycle.StatedCovariance().trace() > kUntestedVariance;
}

}  // namespace

std::vector<CycleSample> SampleCycles(const CycleFinder& finder, Source source,
                                      bool along_odometry) {
  const Model& model = finder.model();
  const std::vector<int> terms = finder.Terms(source);
  const NeighbourIndex index(model, terms);
  const auto term_at = [&](int place) -> const Term& {
    return model.terms[index.TermAt(place)];
  };
  using Pair = std::tuple<int, int, int>;  // Their distance, and their places.
  std::vector<Pair> pairs;
  for (int a = 0; a < index.size(); ++a) {
    for (const auto& [distance, b] : index.Nearest(a, [&](const auto& other) {
           return !IsRepeat(term_at(a), term_at(other.second), other.first);
         }))
      pairs.emplace_back(distance, std::min(a, b), std::max(a, b));
  }
  SortUnique(&pairs);
  // Chance brings few wrong measurements close together, so even where most are
  // wrong, most of the shortest cycles close.
  auto rest = pairs.begin() + std::min(pairs.size(), kSampledCycles);
  while (rest != pairs.end() && std::get<0>(*rest) == std::get<0>(rest[-1]))
    ++rest;
  std::vector<CycleSample> samples;
  for (const std::vector<Pair>& stratum :
       {std::vector(pairs.begin(), rest), std::vector(rest, pairs.end())}) {
    CycleSample& sample = samples.emplace_back();
    for (const auto& [distance, a, b] : EvenSample(stratum, kSampledCycles)) {
      if (auto cycle = finder.Through(term_at(a), term_at(b), HUGE_VAL))
        sample.cycles.push_back(*cycle);
    }
    if (std::all_of(sample.cycles.begin(), sample.cycles.end(), IsUntested))
      sample.cycles.clear();
  }
  CycleSample& sample = samples.emplace_back();
  for (const int t : EvenSample(terms, kSampledCycles)) {
    if (!along_odometry || source == kPrior) break;
    if (auto cycle = finder.AlongOdometry(model.terms[t]))
      sample.cycles.push_back(*cycle);
  }
  if (samples[0].cycles.empty()) DropIf(IsUntested, &sample.cycles);
  // Cycles share their measurements, so they count for no more than those.
  double count = 0;
  for (CycleSample& each : samples) {
    // One that closes exactly, as a parked robot's do, measures no noise. Where
    // most do, the others may all be wrong.
    const size_t all = each.cycles.size();
    DropIf([](const Cycle& cycle) { return cycle.miss.squaredNorm() < 1e-20; },
           &each.cycles);
    if (2 * each.cycles.size() < all) return {};
    count += each.cycles.size();
  }
  for (CycleSample& each : samples)
    each.weight = std::min(terms.size() / std::max(count, 1.0), 1.0);
  return samples;
}

std::vector<std::vector<int>> FindRuns(const CycleFinder& finder, Source source,
                                       const Components& variances,
                                       const Mixture& mixture) {
  const Model& model = finder.model();
  const NeighbourIndex index(model, finder.Terms(source));
  const auto closes = [&](int a, int b) {
    const std::optional<Cycle> cycle =
        finder.Through(model.terms[index.TermAt(a)],
                       model.terms[index.TermAt(b)], kMostCycleTurn);
    if (!cycle) return false;
    const Discrepancy miss =
        mixture.Weigh(cycle->miss, cycle->Covariance(variances), cycle->units);
    return mixture.Excess(miss) <= 1 && mixture.Gain(miss) > kDecisiveGain;
  };
  DisjointSets sets(index.size());
  // It joins each run that most of these neighbours in it agree with, so that
  // one cycle which closes by chance does not tie two runs together.
  const auto join = [&](int a, const auto& is_wanted) {
    std::map<int, int> votes;
    for (const auto& [distance, b] : index.Nearest(a, is_wanted))
      votes[sets.Find(b)] += closes(a, b) ? 1 : -1;
    bool has_joined = false;
    for (const auto& [run, balance] : votes)
      has_joined |= balance > 0 && sets.Join(a, run);
    return has_joined;
  };
  std::vector<int> members;
  for (int a = 0; a < index.size(); ++a) {
    if (join(a, [&](const auto& other) { return other.second < a; }))
      members.push_back(a);
  }
  // Runs of edges look further, so that a wrong one does not come in pieces
  // which vouch for each other.
  for (const int a : members) {
    if (source == kPrior) break;
    join(a, [&](const auto& other) {
      return sets.Find(other.second) != sets.Find(a);
    });
  }
  std::vector<int> sizes(index.size());
  for (int a = 0; a < index.size(); ++a) ++sizes[sets.Find(a)];
  std::vector<std::vector<int>> runs(index.size());
  // Where most are wrong, some have joined on one cycle that closed by chance.
  for (int a = 0; a < index.size(); ++a) {
    const int run = sets.Find(a);
    int balance = 0;
    if (sizes[run] > 2) {
      for (const auto& [distance, b] : index.Nearest(a, [&](const auto& other) {
             return sets.Find(other.second) == run;
           })) {
        balance += closes(a, b) ? 1 : -1;
        if (std::abs(balance) > 1) break;
      }
    }
    if (balance < 0)
      runs.push_back({index.TermAt(a)});
    else
      runs[run].push_back(index.TermAt(a));
  }
  DropIf([](const std::vector<int>& run) { return run.empty(); }, &runs);
  return runs;
}

}  // namespace quadopt
