#include "quadopt/mapping/path/loop_closing.h"

#include <algorithm>

#include "quadopt/mapping/path/routes.h"
#include "quadopt/mapping/path/thresholds.h"
#include "quadopt/mapping/registration/location.h"
#include "quadopt/mapping/registration/thresholds.h"

namespace quadopt {
namespace {

class LoopCloser {
 public:
  LoopCloser(const AssociationOptions& options, Sites* sites)
      : sites_(*sites),
        path_(sites->path()),
        stored_map_(static_cast<int>(path_.scans.size())),
        routes_(stored_map_ + 1, path_.reach) {
    for (const auto& [number, part] : PartsOf(path_, options)) {
      const Graph graph =
          PoseGraphOf(part.ties, std::vector<Rigid3>(part.scans.size()));
      for (const Odometry& edge : graph.odometry) {
        const Sigma& sigma = edge.noise.sigma;
        AddStep({part.scans[edge.from], part.scans[edge.to], edge.from_from_to,
                 edge.noise.information.empty()
                     ? Matrix6d(StepVariances(sigma.translation.value_or(1),
                                              sigma.rotation.value_or(1))
                                    .cwiseInverse()
                                    .asDiagonal())
                     : Matrix6d(FromUpperTriangle(edge.noise.information))});
      }
    }
    for (const PointLink& link : path_.links) {
      if (link.from == Path::kStoredMap) AddStep(link);
    }
  }

  // With the nearest earlier sites of its part: of its own run, or of others.
  void CloseLoopsAt(int source, bool across_runs) {
    constexpr std::size_t kSitesToTry = 2;
    routes_.StartAt(sites_.ScanOf(source));
    std::vector<std::pair<double, int>> near;
    for (int target = 0; target < source; ++target) {
      const Routes::Route& route = routes_.To(NodeOf(sites_.ScanOf(target)));
      if (!route.Exists() ||
          across_runs == (sites_.RunOf(target) == sites_.RunOf(source)))
        continue;
      const double distance = GuessIn(target).translation.norm();
      const double reach = sites_.ReachOf(source, target);
      // The local map has held the site before this one, unless a step between
      // them is in doubt. Others count if the path has come back to them.
      const bool is_new =
          across_runs ||
          (target == source - 1
               ? route.Sigma() > kDistinctSpacings * path_.spacing
               : distance < std::max(route.length, reach) / 2);
      if (is_new && distance < reach + kDriftInSigmas * route.Sigma())
        near.emplace_back(distance, target);
    }
    std::sort(near.begin(), near.end());
    near.resize(std::min(near.size(), kSitesToTry));
    for (const auto& [distance, target] : near) {
      if (TryLoop(source, target, !across_runs))
        routes_.StartAt(sites_.ScanOf(source));
    }
  }

 private:
  int NodeOf(int scan) const {
    return scan == Path::kStoredMap ? stored_map_ : scan;
  }

  void AddStep(const PointLink& link) {
    routes_.Add(NodeOf(link.from), link.to, link.from_from_to,
                CovarianceOf(link.information, path_.reach));
  }

  // Target-from-source, for the source where the routes start.
  Rigid3 GuessIn(int target) const {
    return Inverse(routes_.To(NodeOf(sites_.ScanOf(target))).start_from_end *
                   sites_.ScanFromSite(target));
  }

  bool TryLoop(int source, int target, bool is_loop) {
    if (sites_.tied.count({target, source}) > 0) return false;
    const Submap& own = sites_.SubmapOf(source);
    const Rigid3 guess = GuessIn(target);
    Matrix6d drift = kDriftInSigmas * kDriftInSigmas *
                     routes_.CovarianceFrom(NodeOf(sites_.ScanOf(target)));
    drift.diagonal() +=
        StepVariances(path_.spacing, path_.spacing / own.reach());
    const Matrix6d information = InverseOf(drift);
    // A deck above fits as well, but lies farther off than the path can drift.
    const auto evidence = [&](const Alignment& one) {
      const Vector6d miss = StepBetween(guess, one.target_from_source);
      return one.Evidence() - miss.dot(information * miss);
    };
    Candidates candidates;
    AddGuesses(own, sites_.SubmapOf(target), {guess}, &candidates);
    const auto off = [&](const Location& location) {
      return SpacingsApart(own, guess, location.alignment.target_from_source);
    };
    Location location = Locate(candidates, evidence);
    // In a like place the guess may lead to the wrong one, unless it is right
    // on the spot or the drift is too small for that.
    if (!(location.IsCredible() && off(location) < 1) &&
        DisplacementAt(own.reach(), drift.diagonal().cwiseSqrt()) >
            2 * kDistinctSpacings * path_.spacing) {
      AddSearch(own, sites_.SubmapOf(target), guess.rotation,
                Search::kAsExpected, &candidates);
      location = Locate(candidates, evidence);
    }
    if (!location.IsCertain()) return false;
    const PointLink link = sites_.Tie(source, target, location.alignment);
    AddStep(link);
    if (off(location) >= kSpacingsOfAClosedLoop || sites_.IsTile(target))
      path_.links.push_back(link);
    path_.loops_closed += is_loop && off(location) >= 1;
    return true;
  }

  Sites& sites_;
  Path& path_;
  const int stored_map_;  // Its number among the routes' poses.
  Routes routes_;
};

}  // namespace

void CloseLoops(Loops loops, const AssociationOptions& options,
                const std::function<void(int, int)>& progress, Sites* sites) {
  LoopCloser closer(options, sites);
  const int first = sites->first_place();
  for (int site = first; site < sites->size(); ++site) {
    closer.CloseLoopsAt(site, loops == Loops::kAcrossRuns);
    progress(site - first + 1, sites->size() - first);
  }
}

}  // namespace quadopt
