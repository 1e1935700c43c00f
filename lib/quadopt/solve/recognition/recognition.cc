#include "quadopt/solve/recognition/recognition.h"

#include <algorithm>
#include <map>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/recognition/rivalry.h"

namespace quadopt {
namespace {

// Sets of landmarks, which never take in two that are known apart.
class LandmarkSets {
 public:
  explicit LandmarkSets(const ShapeMap& map)
      : sets_(map.size()), partners_(map.size(), -1), is_taken_(map.size()) {
    for (int i = 0; i < map.size(); ++i) {
      observers_.push_back(map[i].observers);
      if (map[i].fixed) observers_.back().push_back(map.drift().world());
    }
  }

  int Find(int landmark) { return sets_.Find(landmark); }

  // Returns how many of its matches were new. A track that mostly repeats
  // stronger ones is the same placement, and does not overrule them.
  std::size_t Join(const Track& track) {
    const std::size_t known = std::count_if(
        track.matches.begin(), track.matches.end(), [&](const Match& match) {
          return partners_[match.source] == match.target;
        });
    const bool repeats = 2 * known > track.matches.size();
    std::size_t joined = 0;
    for (const Match& match : track.matches) {
      if (repeats && (partners_[match.source] >= 0 || is_taken_[match.target]))
        continue;
      if (!Join(match.source, match.target)) continue;
      ++joined;
      if (partners_[match.source] < 0) partners_[match.source] = match.target;
      is_taken_[match.target] = true;
    }
    return joined;
  }

 private:
  // False if they were one already, or cannot be.
  bool Join(int a, int b) {
    a = Find(a);
    b = Find(b);
    if (a == b || Intersect(observers_[a], observers_[b])) return false;
    if (observers_[a].size() < observers_[b].size()) std::swap(a, b);
    std::vector<int> both = std::move(observers_[a]);
    for (const int pose : observers_[b])
      both.insert(std::upper_bound(both.begin(), both.end(), pose), pose);
    sets_.Join(a, b);
    observers_[Find(a)] = std::move(both);
    return true;
  }

  DisjointSets sets_;
  std::vector<int> partners_;  // Each source's first target, or -1.
  std::vector<bool> is_taken_;
  // Of each set, rising. The world counts as one, of all that are fixed.
  std::vector<std::vector<int>> observers_;
};

// Whether the track comes back to its landmarks from out of their sight.
bool ClosesALoop(const ShapeMap& map, const Track& track) {
  constexpr double kReachesAway = 3;
  const Match& match = track.matches[track.matches.size() / 2];
  const Eigen::Vector3d& here = map[match.target].viewpoint.translation;
  for (int i = match.target; i < match.source; ++i) {
    if ((map[i].viewpoint.translation - here).norm() >
        kReachesAway * map.reach()) {
      return !map[match.target].observers.empty();
    }
  }
  return false;
}

// Along a direction that the matches leave free, as upright poles do the
// height, it lays the places where they were seen on each other.
Rigid3 TargetFromSource(const ShapeMap& map, const Track& track) {
  constexpr double kWeightOfAPlace = 0.01;
  Rigid3 move = track.anchor.TargetFromSource();
  Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (const Match& match : track.matches) {
    const MappedShape& target = map[match.target];
    information += ProjectorOf(target.shape) +
                   kWeightOfAPlace * Eigen::Matrix3d::Identity();
    pull += kWeightOfAPlace *
            (target.seen_at[0] - move * map[match.source].seen_at[0]);
  }
  move.translation += Eigen::Vector3d(SolveDefinite(information, pull));
  return move;
}

// The frames of the recordings, as tracks join them.
class RecordingFrames {
 public:
  explicit RecordingFrames(const DriftTree& drift)
      : world_(drift.world()), leaders_(world_ + 1), moves_(world_ + 1) {
    for (int node = 0; node <= world_; ++node) {
      leaders_[node] = node;
      if (drift.RootOf(node) == node) followers_[node] = {node};
    }
  }

  int LeaderOf(int recording) const { return leaders_[recording]; }
  const Rigid3& MoveOf(int recording) const { return moves_[recording]; }

  // False if they have one frame already. The world's stays, or else that of
  // the lowest pose.
  bool Join(int source, int target, const Rigid3& target_from_source) {
    int stays = leaders_[target];
    int moves = leaders_[source];
    if (stays == moves) return false;
    Rigid3 move = moves_[target] * target_from_source * Inverse(moves_[source]);
    if (moves == world_ || (stays != world_ && moves < stays)) {
      std::swap(stays, moves);
      move = Inverse(move);
    }
    const auto moved = followers_.extract(moves);
    for (const int recording : moved.mapped()) {
      leaders_[recording] = stays;
      moves_[recording] = Normalized(move * moves_[recording]);
      followers_[stays].push_back(recording);
    }
    return true;
  }

 private:
  int world_;
  std::vector<int> leaders_;
  std::vector<Rigid3> moves_;
  std::map<int, std::vector<int>> followers_;
};

Ambiguity::Place PlaceOf(const Model& model, const ShapeMap& map,
                         const Track& track, int Match::*side) {
  Ambiguity::Place place;
  place.are_poses = !map[track.matches[0].*side].observers.empty();
  for (const Match& match : track.matches) {
    const MappedShape& mapped = map[match.*side];
    if (place.are_poses) {
      for (const int pose : mapped.observers)
        place.ids.push_back(model.IdOf(pose));
    } else {
      place.ids.push_back(model.graph->landmarks[mapped.record].id);
    }
  }
  SortUnique(&place.ids);
  return place;
}

std::vector<Id> PosesLeftApart(const Model& model, const ShapeMap& map,
                               const RecordingFrames& frames) {
  std::vector<Id> poses;
  for (int i = 0; i < map.size(); ++i) {
    if (frames.LeaderOf(map.RecordingOf(i)) ==
        frames.LeaderOf(map.RecordingOf(0))) {
      continue;
    }
    for (const int pose : map[i].observers) poses.push_back(model.IdOf(pose));
  }
  SortUnique(&poses);
  return poses;
}

void ListMoves(const Model& model, const ShapeMap& map,
               const RecordingFrames& frames, Recognition* result) {
  const Rigid3 world_from_local = {Eigen::Quaterniond::Identity(),
                                   model.origin};
  result->pose_moves.resize(model.num_poses);
  result->landmark_moves.resize(model.graph->landmarks.size());
  for (int v = 0; v < model.num_variables(); ++v) {
    const Variable& variable = model.variables[v];
    if (variable.is_mount || variable.fixed) continue;
    const IndexRange terms = model.TermsOf(v);
    const bool is_seen =
        terms.size() > 0 && model.terms[*terms.begin()].IsView();
    if (!model.IsPose(v) && !is_seen) continue;
    const int pose =
        model.IsPose(v) ? v : model.terms[*terms.begin()].variables[0];
    (model.IsPose(v) ? result->pose_moves
                     : result->landmark_moves)[variable.record] =
        world_from_local * frames.MoveOf(map.drift().RootOf(pose)) *
        Inverse(world_from_local);
  }
}

}  // namespace

Recognition Recognize(const Model& model, const TermMask& rejected,
                      const VarianceFactors& scales, Scope scope,
                      const std::function<bool()>& keeps_going) {
  const ShapeMap map(model, rejected, scales);
  const std::vector<Track> tracks =
      FindTracks(map, ChanceModel(map), scope, keeps_going);
  // A search that was stopped may have missed a rival.
  const TrackSelection selection =
      keeps_going() ? SelectTracks(map, tracks) : TrackSelection();
  Recognition result;
  LandmarkSets sets(map);
  RecordingFrames frames(map.drift());
  for (const Track* track : selection.accepted) {
    const std::size_t joined = sets.Join(*track);
    if (joined == 0) continue;
    result.evidence += track->evidence * joined / track->matches.size();
    const MatchFilter& anchor = track->anchor;
    if (frames.Join(map.RecordingOf(anchor.source()),
                    map.RecordingOf(anchor.target()),
                    TargetFromSource(map, *track))) {
      ++result.recordings_joined;
    } else {
      result.loops_closed += joined >= 3 && ClosesALoop(map, *track);
    }
  }
  std::map<int, std::vector<int>> members;
  for (int i = 0; i < map.size(); ++i)
    members[sets.Find(i)].push_back(map[i].record);
  for (auto& [first, records] : members) {
    if (records.size() > 1) result.same.push_back(std::move(records));
  }
  for (const auto& [track, rival] : selection.ambiguous) {
    const bool same_visit = map.RecordingOf(track->anchor.source()) ==
                            map.RecordingOf(rival->anchor.source());
    result.ambiguities.push_back(
        {PlaceOf(model, map, *track, &Match::source),
         PlaceOf(model, map, *track, &Match::target),
         PlaceOf(model, map, *rival,
                 same_visit ? &Match::target : &Match::source)});
  }
  ListMoves(model, map, frames, &result);
  result.apart = PosesLeftApart(model, map, frames);
  return result;
}

}  // namespace quadopt
