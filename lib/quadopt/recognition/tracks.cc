#include "quadopt/recognition/tracks.h"

#include <algorithm>

#include "quadopt/recognition/constellations.h"
#include "quadopt/recognition/thresholds.h"
#include "quadopt/recognition/track_follower.h"

namespace quadopt {
namespace {

class TrackFinder {
 public:
  TrackFinder(const ShapeMap& map, const ChanceModel& chance)
      : map_(map), chance_(chance), targets_(map.size()) {}

  // From the landmark before it that fits best where the two lie.
  void StartNear(int source, Scope scope) {
    if (!targets_[source].empty()) return;
    const MappedShape& mapped = map_[source];
    const ShapeClass shape_class = mapped.shape.shape_class;
    std::vector<std::pair<double, int>> ranked;
    for (const int target :
         map_.Near(map_.RecordingOf(source), mapped.seen_at[0], shape_class)) {
      if (target >= source) break;
      if (map_.AreKnownApart(source, target) ||
          (scope == Scope::kTracking && !map_.AreOfOneVisit(source, target)))
        continue;
      if (const auto difference =
              MatchFilter::AsTheyLie(map_, source, target).Test(target)) {
        const double evidence = chance_.Evidence(shape_class, *difference);
        if (evidence > 0) ranked.emplace_back(-evidence, target);
      }
    }
    if (ranked.empty()) return;
    const int target = std::min_element(ranked.begin(), ranked.end())->second;
    FollowNear(MatchFilter::AsTheyLie(map_, source, target), 0, 1);
  }

  void StartFar(int source, const ConstellationIndex& index) {
    constexpr int kMostPlacements = 3;
    constexpr int kMostProposals = 12;
    int placements = 0;
    int proposals = 0;
    if (NumTracks(source) >= kEnoughTracks) return;
    for (const TripleMatch& match : index.Proposals(source)) {
      if (IsTracked(source, match.targets[0]) ||
          AreDistinct(map_, source, match.targets[0]))
        continue;
      if (placements >= kMostPlacements || ++proposals > kMostProposals ||
          NumTracks(source) >= kEnoughTracks) {
        break;
      }
      for (const MatchFilter& placement : Placements(map_, match)) {
        if (!IsCredibleDrift(placement) || IsTracked(source, match.targets[0]))
          continue;
        ++placements;
        FollowFar(placement);
      }
    }
  }

  std::vector<Track> tracks() && { return std::move(tracks_); }

 private:
  int NumTracks(int source) const {
    return static_cast<int>(targets_[source].size());
  }
  bool IsTracked(int source, int target) const {
    return std::count(targets_[source].begin(), targets_[source].end(),
                      target) > 0;
  }

  bool IsCredibleDrift(const MatchFilter& placement) const {
    const int source = placement.source();
    const int target = placement.target();
    if (map_.RecordingOf(source) != map_.RecordingOf(target)) return true;
    const MatchFilter expected =
        MatchFilter::AsTheyLie(map_, source, target, kDriftSigmaFactor);
    return IsWithin(placement.pose(), expected.pose(),
                    expected.covariance() + placement.covariance());
  }

  // `start` has the drift's covariance, and `chi2` is how far from the drift's
  // mean it lies.
  bool FollowNear(const MatchFilter& start, double chi2, int most_tracks) {
    // A drift that reaches beyond the place gives more places to match by
    // chance.
    const Eigen::Array3d reaches =
        start.covariance().diagonal().head<3>().array().sqrt() / map_.reach();
    return Follow(start, kNearEvidence + chi2 / 2 + reaches.max(1).log().sum(),
                  most_tracks);
  }

  // Within a recording the drift is evidence too, unless it speaks against.
  void FollowFar(const MatchFilter& placement) {
    const int source = placement.source();
    const int target = placement.target();
    if (Follow(placement, kFarEvidence + std::log(map_.size()), kMostTracks) ||
        map_.RecordingOf(source) != map_.RecordingOf(target)) {
      return;
    }
    const MatchFilter expected = MatchFilter::AsTheyLie(map_, source, target);
    FollowNear({map_, source, target, placement.pose(), expected.covariance()},
               PoseChi2(placement.pose(), expected.pose(),
                        expected.covariance() + placement.covariance()),
               kMostTracks);
  }

  // Returns whether the track has the evidence that it needs.
  bool Follow(const MatchFilter& start, double needed, int most_tracks) {
    Track track = FollowTrack(map_, chance_, start, [&](int source) {
      return NumTracks(source) >= most_tracks;
    });
    track.needed = needed;
    // The three of a constellation were chosen for fitting, so something else
    // must confirm a join.
    if (track.matches.size() <= 3 &&
        map_.RecordingOf(start.source()) != map_.RecordingOf(start.target()))
      return false;
    const bool may_be_rival =
        2 * track.evidence >= needed ||
        (track.evidence > 0 && track.matches.size() >= kMatchesOfARival);
    if (!may_be_rival || !IsCredibleDrift(track.anchor)) return false;
    for (const Match& match : track.matches)
      targets_[match.source].push_back(match.target);
    tracks_.push_back(std::move(track));
    return tracks_.back().evidence >= needed;
  }

  const ShapeMap& map_;
  const ChanceModel& chance_;
  std::vector<Track> tracks_;
  std::vector<std::vector<int>> targets_;  // Of each source, in those.
};

}  // namespace

std::vector<Track> FindTracks(const ShapeMap& map, const ChanceModel& chance,
                              Scope scope,
                              const std::function<bool()>& keeps_going) {
  TrackFinder finder(map, chance);
  for (int i = 0; i < map.size() && keeps_going(); ++i)
    finder.StartNear(i, scope);
  if (scope == Scope::kEverywhere) {
    const ConstellationIndex index(map);
    for (int i = 0; i < map.size() && keeps_going(); ++i)
      finder.StartFar(i, index);
  }
  return std::move(finder).tracks();
}

}  // namespace quadopt
