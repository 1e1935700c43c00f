#include "quadopt/mapping/path/loop_closing.h"

#include <algorithm>

#include "quadopt/mapping/path/path.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/location.h"

namespace quadopt {
namespace {

class LoopCloser {
 public:
  explicit LoopCloser(Sites* sites) : sites_(*sites), path_(sites->path()) {
    double length = 0;
    for (std::size_t i = 0; i < path_.scans.size(); ++i) {
      const PathScan& scan = path_.scans[i];
      if (i > 0 && scan.part == path_.scans[i - 1].part) {
        length += (scan.world_from_pose.translation -
                   path_.scans[i - 1].world_from_pose.translation)
                      .norm();
      }
      travelled_.push_back(length);
    }
  }

  // With the nearest earlier sites of its part: of its own run, or of others.
  void CloseLoopsAt(int source, bool across_runs) {
    constexpr std::size_t kSitesToTry = 2;
    std::vector<std::pair<double, int>> near;
    for (int target = 0; target < source; ++target) {
      if (sites_.PartOf(target) != sites_.PartOf(source) ||
          across_runs == (sites_.RunOf(target) == sites_.RunOf(source)))
        continue;
      // The local map has held the one before it.
      if (!across_runs && target == source - 1 &&
          !SpansContradictedStep(source, target))
        continue;
      const double distance = (sites_.PoseOf(source).translation -
                               sites_.PoseOf(target).translation)
                                  .norm();
      const double allowed = sites_.ReachOf(source, target);
      // The path has come back, rather than gone straight on from there.
      const bool is_revisit = across_runs ||
                              distance < (travelled_[sites_.ScanOf(source)] -
                                          travelled_[sites_.ScanOf(target)]) /
                                             2 ||
                              distance < allowed / 2;
      if (is_revisit && distance < allowed + DriftBetween(source, target))
        near.emplace_back(distance, target);
    }
    std::sort(near.begin(), near.end());
    near.resize(std::min(near.size(), kSitesToTry));
    for (const auto& entry : near) TryLoop(source, entry.second, !across_runs);
  }

 private:
  // How far two sites of a part may lie from where they should: by the way
  // between them, with the links so far as short cuts.
  double DriftBetween(int source, int target) const {
    const auto way = [&](int a, int b) {
      if (sites_.RunOf(a) != sites_.RunOf(b)) return HUGE_VAL;
      return sites_.IsTile(a) ? 0
                              : std::abs(travelled_[sites_.ScanOf(a)] -
                                         travelled_[sites_.ScanOf(b)]);
    };
    double shortest = way(source, target);
    for (const auto& [from, to] : sites_.tied) {
      shortest = std::min({shortest, way(source, to) + way(from, target),
                           way(source, from) + way(to, target)});
    }
    if (shortest == HUGE_VAL) shortest = 0;
    return kMostDriftShare * shortest + kSpacingsOfASlip * path_.spacing;
  }

  bool SpansContradictedStep(int source, int target) const {
    if (sites_.RunOf(source) != sites_.RunOf(target)) return false;
    return std::any_of(
        path_.scans.begin() + sites_.ScanOf(target) + 1,
        path_.scans.begin() + sites_.ScanOf(source) + 1,
        [](const PathScan& scan) { return scan.tie == Tie::kContradicted; });
  }

  void TryLoop(int source, int target, bool is_loop) {
    if (sites_.tied.count({target, source}) > 0) return;
    const Rigid3 guess = Inverse(sites_.PoseOf(target)) * sites_.PoseOf(source);
    const Submap& own = sites_.SubmapOf(source);
    const double drift = DriftBetween(source, target);
    const auto spacings_off = [&](const Alignment& alignment) {
      return SpacingsApart(own, guess, alignment.target_from_source);
    };
    Candidates candidates;
    AddGuesses(own, sites_.SubmapOf(target), {guess}, &candidates);
    // In a like place the guess may lead to the wrong one, unless it is right
    // on the spot or the drift is too small for that.
    const bool is_in_doubt = SpansContradictedStep(source, target);
    const bool is_on_the_spot =
        IsCredible(candidates[0]) && spacings_off(candidates[0]) < 1;
    if (!is_on_the_spot &&
        (is_in_doubt || drift > 2 * kSpacingsOfASlip * path_.spacing))
      AddSearch(own, sites_.SubmapOf(target), guess.rotation,
                Search::kAsExpected, &candidates);
    const Alignment& best = candidates[0];
    const double shift =
        (best.target_from_source.translation - guess.translation).norm();
    const double turn =
        best.target_from_source.rotation.angularDistance(guess.rotation);
    constexpr double kMostTurn = 0.7;
    if (!IsCertain(candidates) ||
        (!is_in_doubt && (shift > drift || turn > kMostTurn)))
      return;
    sites_.tied.insert({target, source});
    const double off = spacings_off(best);
    if (off < kSpacingsOfAClosedLoop && !sites_.IsTile(target)) return;
    sites_.AddLink(source, target, best);
    if (off < 1) return;
    path_.loops_closed += is_loop;
    SolvePoses(path_.links, path_.spacing, &path_.scans);
  }

  Sites& sites_;
  Path& path_;
  std::vector<double> travelled_;  // To each scan.
};

}  // namespace

void CloseLoops(Loops loops, const std::function<void(int, int)>& progress,
                Sites* sites) {
  LoopCloser closer(sites);
  const int first = sites->first_place();
  for (int site = first; site < sites->size(); ++site) {
    closer.CloseLoopsAt(site, loops == Loops::kAcrossRuns);
    progress(site - first + 1, sites->size() - first);
  }
}

}  // namespace quadopt
