#include "quadopt/solve/recognition/tracks.h"

#include <algorithm>

#include "quadopt/solve/recognition/constellations.h"
#include "quadopt/solve/recognition/thresholds.h"
#include "quadopt/solve/recognition/track_follower.h"

namespace quadopt {
namespace {

// The three shapes of a constellation were chosen for fitting, so a track needs
// their evidence on top.
double SpentOnPlacing(const Track& track) {
  double evidence = 0;
  for (const Match& match : track.matches) evidence += match.evidence;
  const auto matches = static_cast<double>(track.matches.size());
  return std::max(3 * evidence / std::max(matches, 1.0), 0.0);
}

class TrackFinder {
 public:
  TrackFinder(const ShapeMap& map, const ChanceModel& chance)
      : map_(map),
        chance_(chance),
        targets_(map.size()),
        is_joined_(map.size()) {}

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
    Keep(FollowNear(MatchFilter::AsTheyLie(map_, source, target), 0, 1));
  }

  void StartFar(int source, const ConstellationIndex& index) {
    // Nothing else checks a join, so its rivals are sought with more care.
    const int care = is_joined_[source] ? 6 : 1;
    const int most_placements = 3 * care;
    const int most_proposals = 12 * care;
    int placements = 0;
    int proposals = 0;
    if (NumTracks(source) >= kEnoughTracks) return;
    for (const TripleMatch& match : index.Proposals(source)) {
      if (placements >= most_placements || proposals >= most_proposals ||
          NumTracks(source) >= kEnoughTracks)
        break;
      if (IsTracked(source, match.targets[0]) ||
          AreDistinct(map_, source, match.targets[0]))
        continue;
      ++proposals;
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
  Track FollowNear(const MatchFilter& start, double chi2,
                   int most_tracks) const {
    // A drift that reaches beyond the place gives more places to match by
    // chance.
    const Eigen::Array3d reaches =
        start.covariance().diagonal().head<3>().array().sqrt() / map_.reach();
    Track track = Follow(start, most_tracks);
    track.needed = kNearEvidence + chi2 / 2 + reaches.max(1).log().sum();
    return track;
  }

  Track FollowFromAfar(const MatchFilter& placement) const {
    Track track = Follow(placement, kMostTracks);
    track.needed = kFarEvidence + std::log(map_.size()) + SpentOnPlacing(track);
    return track;
  }

  // The walls along a corridor still match after a wrong match of a wall across
  // it. So a plane that the track has passed over is tried on its neighbours.
  Track AtBestOffset(const Track& track) const {
    constexpr int kPlanesToTry = 3;
    Track best = track;
    int tried = 0;
    for (const int source : map_[track.anchor.source()].neighbours) {
      const MappedShape& plane = map_[source];
      const auto is_its = [&](const Match& match) {
        return match.source == source;
      };
      if (plane.shape.shape_class != ShapeClass::kPlane ||
          map_.RecordingOf(source) != map_.RecordingOf(track.anchor.source()) ||
          std::any_of(track.matches.begin(), track.matches.end(), is_its)) {
        continue;
      }
      if (++tried > kPlanesToTry) break;
      MatchFilter loose = track.anchor;
      loose.MoveTo(source);
      loose.LoosenAcrossSource();
      for (const int target :
           map_.Near(map_.RecordingOf(loose.target()),
                     loose.TargetFromSource() * plane.seen_at[0],
                     ShapeClass::kPlane)) {
        if (target >= source || map_.AreKnownApart(source, target)) continue;
        const std::optional<ShapeDifference> difference = loose.Test(target);
        if (!difference) continue;
        MatchFilter placement = loose;
        placement.Accept(target, *difference);
        Track other = FollowFromAfar(placement);
        if (other.evidence > best.evidence) best = std::move(other);
      }
    }
    return best;
  }

  // Within a recording the drift is evidence too, unless it speaks against.
  void FollowFar(const MatchFilter& placement) {
    const int source = placement.source();
    const int target = placement.target();
    Track track = FollowFromAfar(placement);
    if (2 * track.evidence >= track.needed) track = AtBestOffset(track);
    if (KeepConfirmed(std::move(track)) ||
        map_.RecordingOf(source) != map_.RecordingOf(target)) {
      return;
    }
    const MatchFilter expected = MatchFilter::AsTheyLie(map_, source, target);
    KeepConfirmed(FollowNear(
        {map_, source, target, placement.pose(), expected.covariance()},
        PoseChi2(placement.pose(), expected.pose(),
                 expected.covariance() + placement.covariance()),
        kMostTracks));
  }

  Track Follow(const MatchFilter& start, int most_tracks) const {
    return FollowTrack(map_, chance_, start, [&](int source) {
      return NumTracks(source) >= most_tracks;
    });
  }

  // The three of a constellation were chosen for fitting, so something else
  // must confirm it.
  bool KeepConfirmed(Track track) {
    return track.matches.size() > 3 && Keep(std::move(track));
  }

  // If it may matter. Returns whether it has the evidence that it needs.
  bool Keep(Track track) {
    const bool joins = map_.RecordingOf(track.anchor.source()) !=
                       map_.RecordingOf(track.anchor.target());
    const double needed = track.needed;
    const bool may_be_rival =
        2 * track.evidence >= needed ||
        (track.evidence > 0 && track.matches.size() >= kMatchesOfARival);
    if (!may_be_rival || !IsCredibleDrift(track.anchor)) return false;
    for (const Match& match : track.matches) {
      if (joins && track.evidence >= needed) is_joined_[match.source] = true;
      if (!IsTracked(match.source, match.target))
        targets_[match.source].push_back(match.target);
    }
    tracks_.push_back(std::move(track));
    return tracks_.back().evidence >= needed;
  }

  const ShapeMap& map_;
  const ChanceModel& chance_;
  std::vector<Track> tracks_;
  std::vector<std::vector<int>> targets_;  // Of each source, in those.
  std::vector<bool> is_joined_;  // By one that suffices, to another recording.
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
