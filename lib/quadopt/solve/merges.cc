#include "quadopt/solve/merges.h"

#include <algorithm>
#include <unordered_map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {

std::vector<std::vector<Id>> Merges::Sets() const {
  return Mapped(sets_, [](const auto& entry) { return entry.second; });
}

void Merges::Join(const std::vector<Id>& ids) {
  std::vector<Id> all;
  for (const Id id : ids) {
    if (auto earlier = sets_.extract(id)) {
      AppendAll(&earlier.mapped(), &all);
    } else {
      all.push_back(id);
    }
  }
  std::sort(all.begin(), all.end());
  for (const Id id : all) last_joined_to_[id] = all[0];
  sets_[all[0]] = all;
}

bool Merges::UndoRejected(const std::vector<Id>& seen,
                          const std::vector<int>& rejected) {
  std::unordered_map<Id, int> balance;
  for (const Id id : seen) ++balance[id];
  for (const int view : rejected) balance[seen[view]] -= 2;
  bool has_undone = false;
  for (const std::vector<Id>& set : Sets()) {
    const auto fails = [&](Id id) { return balance[id] < 0; };
    const std::vector<Id> failed = Filtered(set, fails);
    if (failed.empty()) continue;
    has_undone = true;
    sets_.erase(set[0]);
    for (const std::vector<Id>& part :
         {failed, Filtered(set, std::not_fn(fails))}) {
      if (part.size() > 1 && part.size() < set.size()) sets_[part[0]] = part;
    }
  }
  return has_undone;
}

Graph Merges::Applied(const Graph& solved) const {
  Graph graph = input_;
  graph.poses = solved.poses;
  const IdIndex values(solved.landmarks);
  for (Landmark& landmark : graph.landmarks) {
    Id stayed = landmark.id;
    while (values[stayed] < 0) stayed = last_joined_to_.at(stayed);
    if (!landmark.fixed)
      landmark.shape = solved.landmarks[values[stayed]].shape;
  }
  const IdIndex places(graph.landmarks);
  MergeLandmarks(Mapped(Sets(),
                        [&](const std::vector<Id>& set) {
                          return Mapped(set, [&](Id id) { return places[id]; });
                        }),
                 &graph);
  return graph;
}

void Merges::UniteExtents(const std::map<Id, Extent>& extents,
                          Graph* graph) const {
  const IdIndex poses(graph->poses);
  const auto frame_of = [&](const Extent& extent) {
    if (!extent.pose) return Rigid3();
    return Normalized(
        graph->poses[poses[*extent.pose]].world_from_pose.value_or(Rigid3()));
  };
  for (Landmark& landmark : graph->landmarks) {
    const auto set = sets_.find(landmark.id);
    if (set == sets_.end()) {
      if (const auto own = extents.find(landmark.id); own != extents.end())
        landmark.extent = own->second;
      continue;
    }
    std::vector<Extent> parts;
    for (const Id id : set->second) {
      const auto known = extents.find(id);
      if (known == extents.end()) continue;
      const Extent& frame = parts.empty() ? known->second : parts[0];
      const std::optional<Id> pose = frame.pose;
      parts.push_back(Inverse(frame_of(frame)) * frame_of(known->second) *
                      known->second);
      parts.back().pose = pose;
    }
    if (parts.empty()) continue;
    landmark.extent = UnionOf(parts);
    // A sphere that is now seen all round needs none.
    if (landmark.type == ShapeType::kSphere && !landmark.extent->arc)
      landmark.extent.reset();
  }
}

}  // namespace quadopt
