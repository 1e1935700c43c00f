#include "quadopt/solve/recognition/track_follower.h"

#include <algorithm>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

struct Candidate {
  int target;
  double evidence;
  ShapeDifference difference;
};

enum class MatchOutcome {
  kMatched,
  kAbsent,
  kAmbiguous,  // Two targets fit the source alike.
};

// One way along the source's recording.
struct Pass {
  std::vector<Match> matches;
  std::vector<MatchFilter> places;      // The filter at some of those.
  std::unordered_map<int, int> takers;  // Each target's last source.
  int absences = 0;  // Sources where the target's visit saw no such thing.
  double evidence = 0;
  bool is_placed = false;  // From its start, by the matches of an earlier one.
};

class Follower {
 public:
  Follower(const ShapeMap& map, const ChanceModel& chance,
           const MatchFilter& start,
           const std::function<bool(int)>& is_exhausted)
      : map_(map),
        chance_(chance),
        is_exhausted_(is_exhausted),
        recording_(map.RecordingOf(start.target())),
        track_{{}, start} {}

  // The first matches are made before the placement is sure. So the way out
  // only finds the far end, and the matches are those of the way back from
  // there.
  Track Run() && {
    const int first = track_.anchor.source();
    Pass out = Follow(track_.anchor, first, 1, first);
    if (out.matches.empty()) return std::move(track_);
    const MatchFilter& end = out.places.back();
    track_.anchor = out.places[out.places.size() / 2];
    // Its matches are about to count a second time.
    const MatchFilter back(map_, end.source(), end.target(), end.pose(),
                           2 * end.covariance());
    Pass all = Follow(back, end.source(), -1, first);
    // The way back starts with the placement known, which overrates its
    // matches. So the stretch that both ways cover counts with the lesser
    // evidence.
    double out_evidence = 0;
    double back_evidence = 0;
    for (const Match& match : out.matches) out_evidence += match.evidence;
    for (const Match& match : all.matches) {
      (match.source >= first ? back_evidence : track_.evidence) +=
          match.evidence;
    }
    track_.evidence += std::min(out_evidence, back_evidence);
    CountAbsences(all);
    track_.matches = std::move(all.matches);
    return std::move(track_);
  }

 private:
  static double AbsenceEvidence() { return std::log(1 - kPersistence); }

  // Whether it is of the visit that the last target was of, and not of the
  // source's own or a third.
  bool IsOfTargetVisit(const MatchFilter& filter, int other) const {
    const DriftTree& drift = map_.drift();
    const int home = map_[other].home;
    const int source_home = map_[filter.source()].home;
    return other < filter.source() &&
           !map_.AreKnownApart(filter.source(), other) &&
           (!drift.AreTied(home, source_home) ||
            drift.Length(home, map_[filter.target()].home) <=
                drift.Length(home, source_home));
  }

  bool IsTakenByAnother(int source, int target, const Pass& pass) const {
    const auto taker = pass.takers.find(target);
    return taker != pass.takers.end() &&
           map_.AreKnownApart(source, taker->second);
  }

  // Rising, the earlier landmarks of its class that were seen near it. Two
  // visits may have seen a wall or a line at places far apart.
  std::vector<int> NearSource(const MatchFilter& filter) const {
    const MappedShape& mapped = map_[filter.source()];
    std::vector<int> near;
    for (const Eigen::Vector3d& place : mapped.seen_at) {
      for (const int other :
           map_.Near(recording_, filter.TargetFromSource() * place,
                     mapped.shape.shape_class)) {
        if (other < filter.source()) near.push_back(other);
      }
    }
    SortUnique(&near);
    return near;
  }

  // The best first. Where a landmark has an id for each view, the latest few
  // do.
  std::vector<Candidate> CandidatesFor(const MatchFilter& filter,
                                       const Pass& pass) const {
    constexpr std::size_t kEnoughCandidates = 4;
    const int source = filter.source();
    const ShapeClass shape_class = map_[source].shape.shape_class;
    std::vector<int> near = NearSource(filter);
    SortByKey([&](int each) { return std::abs(each - filter.target()); },
              &near);
    std::vector<Candidate> candidates;
    for (const int target : near) {
      // One match could not show that the track has gone over to another visit.
      if (map_.AreKnownApart(source, target) ||
          IsTakenByAnother(source, target, pass) ||
          !map_.AreOfOneVisit(filter.target(), target))
        continue;
      if (auto difference = filter.Test(target)) {
        const double evidence = chance_.Evidence(shape_class, *difference);
        if (evidence < 0 && pass.is_placed) continue;
        candidates.push_back({target, evidence, std::move(*difference)});
        if (candidates.size() == kEnoughCandidates) break;
      }
    }
    SortByFallingKey(&Candidate::evidence, &candidates);
    return candidates;
  }

  bool IsAmbiguous(const std::vector<Candidate>& candidates) const {
    return std::any_of(
        candidates.begin() + 1, candidates.end(), [&](const Candidate& other) {
          return other.evidence > candidates[0].evidence - kClearLead &&
                 map_.AreKnownApart(other.target, candidates[0].target);
        });
  }

  // The landmarks of the target's visit that were seen from near here.
  std::vector<int> SeenFromHere(const MatchFilter& filter) const {
    std::vector<int> seen;
    const Eigen::Vector3d& here = filter.pose().translation;
    for (const int other : map_.Near(recording_, here)) {
      if (other >= filter.source()) break;
      if ((map_[other].viewpoint.translation - here).norm() <
              map_.reach() / 2 &&
          IsOfTargetVisit(filter, other)) {
        seen.push_back(other);
      }
    }
    return seen;
  }

  // Tries the source where the filter stands.
  MatchOutcome TryMatch(MatchFilter* filter, Pass* pass) const {
    const std::vector<Candidate> candidates = CandidatesFor(*filter, *pass);
    if (candidates.empty()) return MatchOutcome::kAbsent;
    if (IsAmbiguous(candidates)) return MatchOutcome::kAmbiguous;
    const Candidate& chosen = candidates[0];
    filter->Accept(chosen.target, chosen.difference);
    pass->matches.push_back({filter->source(), chosen.target, chosen.evidence});
    pass->takers[chosen.target] = filter->source();
    pass->evidence += chosen.evidence;
    return MatchOutcome::kMatched;
  }

  // From `first`, at least as far as `last`, and cut where it was best.
  Pass Follow(MatchFilter filter, int first, int way, int last) const {
    constexpr int kMostUnmatchedInARow = 40;
    const int own_recording = map_.RecordingOf(filter.source());
    Pass pass;
    pass.is_placed = way < 0;
    std::size_t kept = 0;
    double best = 0;
    int unmatched = 0;
    std::vector<int> postponed;
    for (int source = first; source >= 0 && source < map_.size();
         source += way) {
      const bool is_bound = way * (last - source) >= 0;
      if (!is_bound && (pass.evidence < best - kTrackPatience ||
                        ++unmatched > kMostUnmatchedInARow))
        break;
      if (map_.RecordingOf(source) != own_recording) continue;
      if (is_exhausted_(source)) break;
      filter.MoveTo(source);
      const MatchOutcome outcome = TryMatch(&filter, &pass);
      if (outcome == MatchOutcome::kAmbiguous) {
        postponed.push_back(source);
        continue;
      }
      if (outcome == MatchOutcome::kAbsent) {
        const bool should_match = !SeenFromHere(filter).empty();
        pass.absences += should_match;
        pass.evidence += AbsenceEvidence() * (should_match ? 1 : 0.5);
        continue;
      }
      unmatched = 0;
      const MatchFilter here = filter;
      // A new match may decide between two that could not be told apart.
      for (const int earlier : std::exchange(postponed, {})) {
        filter.MoveTo(earlier);
        TryMatch(&filter, &pass);
      }
      if (pass.evidence > best + kLeastToExtend || is_bound) {
        best = pass.evidence;
        kept = pass.matches.size();
        pass.places.push_back(here);
      }
    }
    pass.matches.resize(kept);
    return pass;
  }

  void CountAbsences(const Pass& pass) {
    std::unordered_set<int> present;
    for (const Match& match : pass.matches)
      present.insert({match.source, match.target});
    int unseen = 0;
    for (const MatchFilter& place : pass.places) {
      for (const int other : SeenFromHere(place)) {
        // Where each view has an id of its own, most of those have no part in
        // it.
        unseen +=
            map_[other].observers.size() != 1 && present.insert(other).second;
      }
    }
    // A landmark that was replaced is missed by both visits.
    const double absences = (pass.absences + unseen) / 2.0;
    const auto matches = static_cast<double>(pass.matches.size());
    track_.evidence += absences * AbsenceEvidence();
    if (matches < kLeastCommonShare * (matches + absences) || matches == 0)
      track_.evidence = 0;
  }

  const ShapeMap& map_;
  const ChanceModel& chance_;
  const std::function<bool(int)>& is_exhausted_;
  const int recording_;  // The target's.
  Track track_;
};

}  // namespace

Track FollowTrack(const ShapeMap& map, const ChanceModel& chance,
                  const MatchFilter& start,
                  const std::function<bool(int)>& is_exhausted) {
  return Follower(map, chance, start, is_exhausted).Run();
}

}  // namespace quadopt
