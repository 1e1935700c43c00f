#include "quadopt/path/loop_closing.h"

#include <algorithm>
#include <set>
#include <tuple>

#include "quadopt/path/place_signature.h"
#include "quadopt/path/pose_graph.h"
#include "quadopt/path/thresholds.h"

namespace quadopt {
namespace {

// A place or a tile, in the frame of a scan's sample or of the stored map.
struct Site {
  int scan;
  Rigid3 scan_from_site;
  const Submap* submap;
  PlaceSignature signature;
};

// One way to lay a part on another.
struct Join {
  int source;  // The sites that proposed it.
  int target;
  Alignment alignment;
  Rigid3 move;  // Of the source's part.
  // Over the sites that it lays on each other: the sum of their scores, and
  // their mean conflict.
  Alignment support = {};
};

// For a placement in a stored map.
bool ExplainsEnough(const Candidates& candidates, const Alignment& placement) {
  const bool is_alone =
      candidates.size() == 1 ||
      candidates[1].score < kScoreShareOfARunnerUp * placement.score;
  return placement.overlap >=
         (is_alone ? kOverlapOfALonePlacement : kOverlapWithAStoredMap);
}

class LoopCloser {
 public:
  LoopCloser(const std::vector<Place>& places,
             const std::vector<MapTile>& tiles, Path* path)
      : path_(*path), first_place_(static_cast<int>(tiles.size())) {
    for (const MapTile& tile : tiles) {
      sites_.push_back({Path::kStoredMap,
                        {Eigen::Quaterniond::Identity(), tile.origin},
                        &tile.submap,
                        SignatureOf(tile.submap)});
    }
    for (const Place& place : places)
      sites_.push_back(
          {place.scan, Rigid3(), &place.submap, SignatureOf(place.submap)});
    double length = 0;
    for (std::size_t i = 0; i < path_.scans.size(); ++i) {
      const PathScan& scan = path_.scans[i];
      if (i > 0 && scan.part == path_.scans[i - 1].part) {
        length += (scan.world_from_pose.translation -
                   path_.scans[i - 1].world_from_pose.translation)
                      .norm();
      }
      travelled_.push_back(length);
      runs_.push_back(scan.part);
    }
  }

  // Each part is first made consistent in itself, so that one rigid move can
  // lay it on another.
  void Run(const std::function<void(int, int)>& progress) {
    const int count = num_sites() - first_place_;
    for (int site = first_place_; site < num_sites(); ++site) {
      CloseLoopsAt(site, false);
      progress(site - first_place_ + 1, 2 * count);
    }
    std::set<int> parts;
    for (int site = first_place_; site < num_sites(); ++site)
      parts.insert(PartOf(site));
    for (const int part : parts) {
      if (path_.scans[part].part == part &&
          (part != *parts.begin() || first_place_ > 0))
        JoinPart(part);
    }
    for (int site = first_place_; site < num_sites(); ++site) {
      CloseLoopsAt(site, true);
      progress(count + site - first_place_ + 1, 2 * count);
    }
    SolvePoses(path_.links, path_.spacing, &path_.scans);
    std::vector<int>& ambiguous = path_.ambiguous_parts;
    ambiguous.erase(std::remove_if(ambiguous.begin(), ambiguous.end(),
                                   [&](int part) {
                                     return path_.scans[part].part != part;
                                   }),
                    ambiguous.end());
  }

 private:
  int num_sites() const { return static_cast<int>(sites_.size()); }
  const Submap& SubmapOf(int site) const { return *sites_[site].submap; }
  bool IsTile(int site) const { return site < first_place_; }
  int PartOf(int site) const {
    return IsTile(site) ? Path::kStoredMap
                        : path_.scans[sites_[site].scan].part;
  }
  // The part that it was tracked in.
  int RunOf(int site) const {
    return IsTile(site) ? Path::kStoredMap : runs_[sites_[site].scan];
  }
  Rigid3 PoseOf(int site) const {
    const Site& own = sites_[site];
    return IsTile(site) ? own.scan_from_site
                        : path_.scans[own.scan].world_from_pose;
  }
  double ReachOf(int a, int b) const {
    return SubmapOf(a).reach() + SubmapOf(b).reach();
  }

  // How far two sites of a part may lie from where they should: by the way
  // between them, with the links so far as short cuts.
  double DriftBetween(int source, int target) const {
    const auto way = [&](int a, int b) {
      if (RunOf(a) != RunOf(b)) return HUGE_VAL;
      return IsTile(a) ? 0
                       : std::abs(travelled_[sites_[a].scan] -
                                  travelled_[sites_[b].scan]);
    };
    double shortest = way(source, target);
    for (const auto& [from, to] : tied_) {
      shortest = std::min({shortest, way(source, to) + way(from, target),
                           way(source, from) + way(to, target)});
    }
    if (shortest == HUGE_VAL) shortest = 0;
    return kMostDriftShare * shortest + kSpacingsOfASlip * path_.spacing;
  }

  bool IsAcrossDoubt(int source, int target) const {
    if (RunOf(source) != RunOf(target)) return false;
    return std::any_of(
        path_.scans.begin() + sites_[target].scan + 1,
        path_.scans.begin() + sites_[source].scan + 1,
        [](const PathScan& scan) { return scan.tie == Tie::kContradicted; });
  }

  void AddLink(int source, int target, const Alignment& alignment) {
    path_.links.push_back(
        {sites_[target].scan, sites_[source].scan,
         sites_[target].scan_from_site * alignment.target_from_source,
         alignment.information});
  }

  // With the nearest earlier sites of its part: of its own run, or of others.
  void CloseLoopsAt(int source, bool across_runs) {
    constexpr std::size_t kSitesToTry = 2;
    std::vector<std::pair<double, int>> near;
    for (int target = 0; target < source; ++target) {
      if (PartOf(target) != PartOf(source) ||
          across_runs == (RunOf(target) == RunOf(source)))
        continue;
      // The local map has held the one before it.
      if (!across_runs && target == source - 1 &&
          !IsAcrossDoubt(source, target))
        continue;
      const double distance =
          (PoseOf(source).translation - PoseOf(target).translation).norm();
      const double allowed = ReachOf(source, target);
      const bool has_left = across_runs ||
                            distance < (travelled_[sites_[source].scan] -
                                        travelled_[sites_[target].scan]) /
                                           2 ||
                            distance < allowed / 2;
      if (has_left && distance < allowed + DriftBetween(source, target))
        near.emplace_back(distance, target);
    }
    std::sort(near.begin(), near.end());
    near.resize(std::min(near.size(), kSitesToTry));
    for (const auto& entry : near) TryLoop(source, entry.second, !across_runs);
  }

  void TryLoop(int source, int target, bool is_loop) {
    if (tied_.count({target, source}) > 0) return;
    const Rigid3 guess = Inverse(PoseOf(target)) * PoseOf(source);
    const Submap& own = SubmapOf(source);
    const double drift = DriftBetween(source, target);
    const auto spacings_off = [&](const Alignment& alignment) {
      return SpacingsApart(own, guess, alignment.target_from_source);
    };
    Candidates candidates;
    AddGuesses(own, SubmapOf(target), {guess}, &candidates);
    // In a like place the guess may lead to the wrong one, unless it is right
    // on the spot or the drift is too small for that.
    const bool is_in_doubt = IsAcrossDoubt(source, target);
    const bool is_on_the_spot =
        IsCredible(candidates[0]) && spacings_off(candidates[0]) < 1;
    if (!is_on_the_spot &&
        (is_in_doubt || drift > 2 * kSpacingsOfASlip * path_.spacing))
      AddSearch(own, SubmapOf(target), guess.rotation, Search::kAsExpected,
                &candidates);
    const Alignment& best = candidates[0];
    const double shift =
        (best.target_from_source.translation - guess.translation).norm();
    const double turn =
        best.target_from_source.rotation.angularDistance(guess.rotation);
    constexpr double kMostTurn = 0.7;
    if (!IsCertain(candidates) ||
        (!is_in_doubt && (shift > drift || turn > kMostTurn)))
      return;
    tied_.insert({target, source});
    const double off = spacings_off(best);
    if (off < kSpacingsOfAClosedLoop && !IsTile(target)) return;
    AddLink(source, target, best);
    if (off < 1) return;
    path_.loops_closed += is_loop;
    SolvePoses(path_.links, path_.spacing, &path_.scans);
  }

  // From the part's sites, each on its nearest of the other.
  Alignment SupportOf(const Join& join) const {
    constexpr std::size_t kEnoughSites = 12;
    std::vector<std::pair<int, int>> pairs;
    for (int source = first_place_; source < num_sites(); ++source) {
      if (PartOf(source) != PartOf(join.source)) continue;
      const Eigen::Vector3d place = join.move * PoseOf(source).translation;
      std::pair<double, int> nearest = {HUGE_VAL, -1};
      for (int target = 0; target < num_sites(); ++target) {
        const double distance = (PoseOf(target).translation - place).norm();
        if (PartOf(target) == PartOf(join.target) &&
            distance < ReachOf(source, target))
          nearest = std::min(nearest, {distance, target});
      }
      if (source == join.source) nearest.second = join.target;
      if (nearest.second >= 0) pairs.emplace_back(source, nearest.second);
    }
    const std::vector<std::pair<int, int>> asked =
        Subsample(pairs, kEnoughSites);
    const auto count = static_cast<double>(asked.size());
    Alignment support;
    support.score = 0;
    for (const auto& [source, target] : asked) {
      Alignment alignment;
      alignment.target_from_source =
          Inverse(PoseOf(target)) * join.move * PoseOf(source);
      for (const Effort effort : {Effort::kRough, Effort::kFine})
        alignment = Align(SubmapOf(source), SubmapOf(target),
                          alignment.target_from_source, effort);
      support.score +=
          alignment.score * static_cast<double>(pairs.size()) / count;
      support.conflict += alignment.conflict / count;
    }
    return support;
  }

  bool AreAlike(const Join& a, const Join& b) const {
    const Rigid3 here = PoseOf(b.source);
    const Rigid3 by_a = a.move * here;
    const Rigid3 by_b = b.move * here;
    const double apart =
        (PoseOf(a.source).translation - here.translation).norm();
    // One that is held weakly may have slid.
    const bool is_weak =
        std::min(a.alignment.hold, b.alignment.hold) < kLeastHoldOfAJoin;
    const double slack = kMostDriftShare * apart +
                         (is_weak ? SubmapOf(b.source).reach() / 2 : 0);
    return SpacingsApart(SubmapOf(b.source), by_a, by_b) <
           kSpacingsOfASlip + slack / path_.spacing;
  }

  // Pairs of sites, those with the nearest signatures first, and each of the
  // part's sites once before any has its second turn.
  std::vector<std::pair<int, int>> PairsToTry(int part) const {
    constexpr std::size_t kTriesOfASite = 8;
    constexpr std::size_t kTriesOfAPart = 32;
    std::vector<std::tuple<std::size_t, float, int, int>> ranked;
    for (int source = first_place_; source < num_sites(); ++source) {
      if (PartOf(source) != part) continue;
      std::vector<std::pair<float, int>> others;
      for (int target = 0; target < num_sites(); ++target) {
        if (PartOf(target) == part) continue;
        // A scan that was lost is most likely still near the one before it.
        const bool is_before = target == source - 1 && !IsTile(target);
        others.emplace_back(
            is_before
                ? 0
                : (sites_[source].signature - sites_[target].signature).norm(),
            target);
      }
      std::sort(others.begin(), others.end());
      for (std::size_t i = 0; i < std::min(others.size(), kTriesOfASite); ++i)
        ranked.emplace_back(i / 2, others[i].first, source, others[i].second);
    }
    std::sort(ranked.begin(), ranked.end());
    ranked.resize(std::min(ranked.size(), kTriesOfAPart));
    std::vector<std::pair<int, int>> pairs;
    for (const auto& [turn, distance, source, target] : ranked)
      pairs.emplace_back(source, target);
    return pairs;
  }

  // The credible ways to lay the part on others, the best supported first.
  std::vector<Join> JoinsOf(int part) const {
    constexpr int kEnoughConfirmations = 3;
    std::vector<Join> joins;
    int confirmations = 0;
    for (const auto& [source, target] : PairsToTry(part)) {
      Candidates candidates;
      AddSearch(SubmapOf(source), SubmapOf(target),
                Eigen::Quaterniond::Identity(), Search::kEverywhere,
                &candidates);
      for (const Alignment& candidate : candidates) {
        if (!IsCredible(candidate) || !IsRivalOf(candidates[0], candidate))
          continue;
        if (IsTile(target) && !ExplainsEnough(candidates, candidate)) continue;
        Join join = {source, target, candidate,
                     PoseOf(target) * candidate.target_from_source *
                         Inverse(PoseOf(source))};
        const auto is_known = [&](const Join& other) {
          return PartOf(other.target) == PartOf(join.target) &&
                 AreAlike(other, join);
        };
        const auto known = std::find_if(joins.begin(), joins.end(), is_known);
        if (known == joins.end()) {
          join.support = SupportOf(join);
          joins.push_back(join);
          continue;
        }
        ++confirmations;
        join.support = known->support;
        if (candidate.hold > known->alignment.hold) *known = join;
      }
      if (confirmations >= kEnoughConfirmations) break;
    }
    std::stable_sort(joins.begin(), joins.end(),
                     [](const Join& a, const Join& b) {
                       return a.support.score > b.support.score;
                     });
    return joins;
  }

  void JoinPart(int part) {
    const std::vector<Join> joins = JoinsOf(part);
    if (joins.empty() || joins[0].support.score < joins[0].alignment.score / 2)
      return;
    const Join& best = joins[0];
    const auto is_rival = [&](const Join& other) {
      return PartOf(other.target) == PartOf(best.target) &&
             IsRivalOf(best.support, other.support);
    };
    if (best.alignment.hold < kLeastHoldOfAJoin ||
        std::any_of(joins.begin() + 1, joins.end(), is_rival)) {
      path_.ambiguous_parts.push_back(part);
      return;
    }
    AddLink(best.source, best.target, best.alignment);
    tied_.insert({best.target, best.source});
    PathScan& joint = path_.scans[sites_[best.source].scan];
    if (joint.overlap == 0) {
      joint.overlap = best.alignment.overlap;
      joint.conflict = best.alignment.conflict;
    }
    const int other = PartOf(best.target);
    const Rigid3 move = other < part ? best.move : Inverse(best.move);
    for (PathScan& scan : path_.scans) {
      if (scan.part != std::max(part, other)) continue;
      scan.part = std::min(part, other);
      scan.world_from_pose = Normalized(move * scan.world_from_pose);
    }
    ++path_.parts_joined;
    // It may be the bridge to a third.
    if (HasEarlierParts(std::min(part, other))) JoinPart(std::min(part, other));
  }

  bool HasEarlierParts(int part) const {
    for (int site = 0; site < num_sites(); ++site) {
      if (PartOf(site) < part) return true;
    }
    return false;
  }

  Path& path_;
  const int first_place_;  // The tiles come before it.
  std::vector<Site> sites_;
  std::vector<double> travelled_;  // To each scan.
  std::vector<int> runs_;
  std::set<std::pair<int, int>> tied_;  // Sites that were registered.
};

}  // namespace

void CloseLoops(const std::vector<Place>& places,
                const std::vector<MapTile>& stored_map,
                const std::function<void(int, int)>& progress, Path* path) {
  LoopCloser(places, stored_map, path).Run(progress);
}

}  // namespace quadopt
