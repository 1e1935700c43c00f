#include "quadopt/solve/recognition/rivalry.h"

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

// What one track takes a landmark for.
struct Claim {
  const Track* track;
  int partner;
};

class Rivalries {
 public:
  Rivalries(const ShapeMap& map, const std::vector<Track>& tracks)
      : map_(map), claims_(map.size()) {
    for (const Track& track : tracks) {
      for (const Match& match : track.matches) {
        claims_[match.source].push_back({&track, match.target});
        claims_[match.target].push_back({&track, match.source});
      }
    }
  }

  // Those that take its landmarks for others, with the indices of the matches
  // that each disputes.
  std::map<const Track*, std::vector<int>> RivalsOf(const Track& track) const {
    // A landmark that many visits saw need not be compared with them all.
    constexpr std::size_t kMostClaims = std::size_t{2} * kMostTracks;
    std::map<const Track*, std::vector<int>> disputes;
    // The landmarks that both match, and those that they match with distinct
    // ones.
    std::map<const Track*, std::pair<int, int>> counts;
    for (int i = 0; i < static_cast<int>(track.matches.size()); ++i) {
      const Match& match = track.matches[i];
      for (const auto& [own, partner] :
           {std::pair{match.source, match.target},
            std::pair{match.target, match.source}}) {
        const std::vector<Claim>& claims = claims_[own];
        for (std::size_t k = 0; k < std::min(claims.size(), kMostClaims); ++k) {
          const Claim& claim = claims[k];
          if (claim.track == &track ||
              claim.track->evidence < kRivalShare * track.evidence)
            continue;
          auto& [shared, distinct] = counts[claim.track];
          ++shared;
          if (claim.partner == partner) continue;
          disputes[claim.track].push_back(i);
          distinct += AreDistinct(map_, partner, claim.partner);
        }
      }
    }
    // One stray match makes no rival.
    for (const auto& [other, count] : counts) {
      if (3 * count.second <= count.first) disputes.erase(other);
    }
    return disputes;
  }

 private:
  const ShapeMap& map_;
  std::vector<std::vector<Claim>> claims_;
};

double UncontestedEvidence(
    const Track& track,
    const std::map<const Track*, std::vector<int>>& rivals) {
  std::vector<bool> contested(track.matches.size(), false);
  for (const auto& [rival, matches] : rivals) {
    for (const int i : matches) contested[i] = true;
  }
  double evidence = track.evidence;
  for (std::size_t i = 0; i < contested.size(); ++i) {
    if (contested[i]) evidence -= std::max(track.matches[i].evidence, 0.0);
  }
  return evidence;
}

// Those of its source and its target.
std::pair<int, int> RecordingsOf(const ShapeMap& map, const Track& track) {
  return {map.RecordingOf(track.anchor.source()),
          map.RecordingOf(track.anchor.target())};
}

// Whether both join the same two recordings, in ways that no drift reconciles.
bool JoinDifferently(const ShapeMap& map, const Track& a, const Track& b) {
  const std::pair<int, int> recordings = RecordingsOf(map, a);
  if (recordings.first == recordings.second ||
      recordings != RecordingsOf(map, b)) {
    return false;
  }
  MatchFilter carried = a.anchor;
  carried.MoveTo(b.anchor.source());
  const Matrix6d covariance =
      carried.covariance() + b.anchor.covariance() +
      map.drift().Between(map[a.anchor.target()].home,
                          map[b.anchor.target()].home, carried.pose());
  return !IsWithin(b.anchor.pose(), carried.pose(),
                   kDriftSigmaFactor * kDriftSigmaFactor * covariance);
}

bool ShareAMatch(const Track& a, const Track& b) {
  return std::find_first_of(
             a.matches.begin(), a.matches.end(), b.matches.begin(),
             b.matches.end(), [](const Match& x, const Match& y) {
               return x.source == y.source && x.target == y.target;
             }) != a.matches.end();
}

// Tracks that share no landmark may still contradict each other.
void DropConflictingJoins(const ShapeMap& map, TrackSelection* selection) {
  constexpr double kClearlyWeaker = 0.5;
  std::map<std::pair<int, int>, const Track*> strongest;
  std::vector<const Track*> dropped;
  for (const Track* track : selection->accepted) {
    const Track* leader =
        strongest.try_emplace(RecordingsOf(map, *track), track).first->second;
    if (!JoinDifferently(map, *leader, *track)) continue;
    dropped.push_back(track);
    // Turned over, some of the same walls or poles may match again.
    if (track->evidence > kClearlyWeaker * leader->evidence &&
        !ShareAMatch(*leader, *track)) {
      selection->ambiguous.emplace_back(leader, track);
    }
  }
  const auto is_dropped = [&](const Track* track) {
    const Track* leader = strongest.at(RecordingsOf(map, *track));
    return std::count(dropped.begin(), dropped.end(), track) > 0 ||
           std::any_of(selection->ambiguous.begin(), selection->ambiguous.end(),
                       [&](const auto& pair) { return pair.first == leader; });
  };
  std::vector<const Track*>& accepted = selection->accepted;
  DropIf(is_dropped, &accepted);
}

}  // namespace

TrackSelection SelectTracks(const ShapeMap& map,
                            const std::vector<Track>& tracks) {
  std::vector<const Track*> ranked;
  for (const Track& track : tracks) {
    if (track.evidence >= track.needed ||
        track.matches.size() >= kMatchesOfARival)
      ranked.push_back(&track);
  }
  SortByFallingKey(&Track::evidence, &ranked);
  const Rivalries rivalries(map, tracks);
  TrackSelection selection;
  for (const Track* track : ranked) {
    const auto rivals = rivalries.RivalsOf(*track);
    const Track* strongest = nullptr;
    for (const auto& [rival, matches] : rivals) {
      if (strongest == nullptr || rival->evidence > strongest->evidence)
        strongest = rival;
    }
    if (strongest != nullptr && strongest->evidence > track->evidence) continue;
    if (strongest != nullptr &&
        (strongest->evidence > kEqualShare * track->evidence ||
         UncontestedEvidence(*track, rivals) < kUncontestedEvidence)) {
      selection.ambiguous.emplace_back(track, strongest);
    } else if (track->evidence >= track->needed) {
      selection.accepted.push_back(track);
    }
  }
  DropConflictingJoins(map, &selection);
  return selection;
}

}  // namespace quadopt
