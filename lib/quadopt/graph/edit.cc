#include "quadopt/graph/edit.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/references.h"

namespace quadopt {
namespace {

bool IsNegligibleMove(const Rigid3& move) {
  return move.rotation.vec().isZero(0) && move.translation.isZero(1e-9);
}

void Move(const Rigid3& move, Landmark* landmark) {
  ShapeRecord& shape = landmark->shape;
  if (shape.position) shape.position = move * *shape.position;
  if (shape.direction) shape.direction = move.rotation * *shape.direction;
  if (shape.quaternion) shape.quaternion = move.rotation * *shape.quaternion;
  if (shape.quadric) shape.quadric = Transformed(move, *shape.quadric);
  if (landmark->extent && !landmark->extent->pose) {
    landmark->extent = move * *landmark->extent;
  }
}

bool IsTiedToWorld(const Graph& graph) {
  bool is_tied =
      std::any_of(graph.landmarks.begin(), graph.landmarks.end(),
                  [](const Landmark& landmark) { return landmark.fixed; });
  ForEachMeasurement(graph, [&](const AnyMeasurement& each) {
    is_tied |= each.kind->PlaceOf(each.record).has_value();
  });
  return is_tied;
}

// A mount stays as it is on its pose, wherever that goes.
void ReleasePoses(Graph* graph) {
  const std::unordered_set<Id> mounts = MountIds(*graph);
  for (Pose& pose : graph->poses) pose.fixed &= mounts.count(pose.id) > 0;
}

// What makes the lowest of the later ids follow the highest of the earlier, or
// 0 if it is higher already.
template <typename Record>
Id OffsetAfter(const std::vector<Record>& earlier,
               const std::vector<Record>& later, const std::string& file) {
  if (earlier.empty() || later.empty()) return 0;
  const auto by_id = [](const Record& a, const Record& b) {
    return a.id < b.id;
  };
  const Id last = std::max_element(earlier.begin(), earlier.end(), by_id)->id;
  const auto [lowest, highest] =
      std::minmax_element(later.begin(), later.end(), by_id);
  if (lowest->id > last) return 0;
  Id offset = 0;
  Id top = 0;
  if (__builtin_sub_overflow(last, lowest->id, &offset) ||
      __builtin_add_overflow(offset, 1, &offset) ||
      __builtin_add_overflow(highest->id, offset, &top)) {
    throw InputError(file, highest->line,
                     "the ids would pass 64 bits after those of the earlier "
                     "graphs; renumber them");
  }
  return offset;
}

void GiveSigmasToObservations(Graph* graph) {
  const Sigma shared = std::exchange(graph->observation_sigma, {});
  for (Observation& observation : graph->observations) {
    Noise& noise = observation.noise;
    if (StatedMatrix(noise).empty())
      noise.sigma = FilledIn(noise.sigma, shared);
  }
}

bool HasValue(const Pose& pose) { return pose.world_from_pose.has_value(); }
bool HasValue(const Landmark& landmark) {
  return landmark.shape.position || landmark.shape.quadric;
}

// Moves the records of `later` to `whole`. Of two with one id, that stays which
// is fixed, or else has a value, or else came first.
template <typename Record>
void Unite(std::vector<Record>* later, std::vector<Record>* whole) {
  const IdIndex index(*whole);
  for (Record& record : *later) {
    if (index[record.id] < 0) {
      whole->push_back(std::move(record));
      continue;
    }
    Record& kept = (*whole)[index[record.id]];
    if (std::pair(record.fixed, HasValue(record)) >
        std::pair(kept.fixed, HasValue(kept)))
      std::swap(kept, record);
    if (kept.name.empty()) kept.name = record.name;
  }
}

}  // namespace

void MoveValues(const std::vector<Rigid3>& pose_moves,
                const std::vector<Rigid3>& landmark_moves, Graph* graph) {
  for (std::size_t i = 0; i < pose_moves.size(); ++i) {
    std::optional<Rigid3>& value = graph->poses[i].world_from_pose;
    if (value && !IsNegligibleMove(pose_moves[i]))
      value = pose_moves[i] * Normalized(*value);
  }
  for (std::size_t i = 0; i < landmark_moves.size(); ++i) {
    if (!IsNegligibleMove(landmark_moves[i]))
      Move(landmark_moves[i], &graph->landmarks[i]);
  }
}

void MergeLandmarks(const std::vector<std::vector<int>>& sets, Graph* graph) {
  std::vector<Landmark>& landmarks = graph->landmarks;
  std::unordered_map<Id, Id> renamed;
  for (const std::vector<int>& set : sets) {
    Landmark& kept =
        landmarks[*std::min_element(set.begin(), set.end(), [&](int a, int b) {
          return landmarks[a].id < landmarks[b].id;
        })];
    for (const int place : set) {
      const Landmark& member = landmarks[place];
      if (&member == &kept) continue;
      renamed[member.id] = kept.id;
      if (kept.name.empty()) kept.name = member.name;
      if (!member.fixed) continue;
      kept.shape = member.shape;
      kept.fixed = true;
    }
  }
  std::vector<TiedId> ties;
  for (const MeasurementKind* kind : MeasurementKinds()) {
    std::vector<int> within_a_set;
    for (int i = 0; i < kind->Count(*graph); ++i) {
      ForEachTie(kind->At(*graph, i), [&](Role role, Id& id) {
        const auto entry = renamed.find(id);
        if (role == Role::kLandmark && entry != renamed.end())
          id = entry->second;
      });
      FindTies(kind->At(*graph, i), &ties);
      const TiedId* repeated = RepeatedTie(ties);
      if (repeated != nullptr && repeated->role == Role::kLandmark)
        within_a_set.push_back(i);
    }
    kind->Erase(within_a_set, graph);
  }
  DropIf(
      [&](const Landmark& landmark) { return renamed.count(landmark.id) > 0; },
      &landmarks);
}

Graph Concatenate(std::vector<Graph> graphs, std::vector<IdOffsets>* offsets,
                  bool shared_ids) {
  const bool any_is_tied =
      std::any_of(graphs.begin(), graphs.end(), IsTiedToWorld);
  const Sigma first = graphs.at(0).observation_sigma;
  const bool same_sigmas = std::all_of(
      graphs.begin(), graphs.end(),
      [&](const Graph& graph) { return graph.observation_sigma == first; });
  Graph whole;
  whole.planar = graphs[0].planar;
  whole.reading = graphs[0].reading;
  whole.read_half_angles = graphs[0].read_half_angles;
  if (same_sigmas) whole.observation_sigma = first;
  for (Graph& graph : graphs) {
    const bool is_first = &graph == graphs.data();
    if (graph.planar != whole.planar) {
      throw InputError(graph.file, 0,
                       "a planar graph cannot be joined with one in space");
    }
    if (any_is_tied ? !IsTiedToWorld(graph) : !is_first) ReleasePoses(&graph);
    if (!same_sigmas) GiveSigmasToObservations(&graph);
    IdOffsets& added = offsets->emplace_back(IdOffsets{graph.file});
    if (!shared_ids) {
      added.poses = OffsetAfter(whole.poses, graph.poses, graph.file);
      added.landmarks =
          OffsetAfter(whole.landmarks, graph.landmarks, graph.file);
    }
    ForEachId(&graph, [&](Role role, Id& id) {
      id += role == Role::kLandmark ? added.landmarks : added.poses;
    });
    whole.file += (is_first ? "" : " + ") + graph.file;
    Unite(&graph.poses, &whole.poses);
    Unite(&graph.landmarks, &whole.landmarks);
    for (const MeasurementKind* kind : MeasurementKinds())
      kind->Append(&graph, &whole);
  }
  return whole;
}

}  // namespace quadopt
