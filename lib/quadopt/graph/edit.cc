#include "quadopt/graph/edit.h"

#include <algorithm>
#include <unordered_map>

#include "quadopt/graph/extent.h"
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
      if (RepeatedTie(ties) != nullptr) within_a_set.push_back(i);
    }
    kind->Erase(within_a_set, graph);
  }
  landmarks.erase(std::remove_if(landmarks.begin(), landmarks.end(),
                                 [&](const Landmark& landmark) {
                                   return renamed.count(landmark.id) > 0;
                                 }),
                  landmarks.end());
}

}  // namespace quadopt
