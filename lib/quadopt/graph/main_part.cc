#include "quadopt/graph/main_part.h"

#include <algorithm>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {

std::set<Id> LandmarksAdrift(const Graph& graph) {
  const IdIndex poses(graph.poses);
  const IdIndex landmarks(graph.landmarks);
  const auto num_poses = static_cast<int>(graph.poses.size());
  const int world = num_poses + static_cast<int>(graph.landmarks.size());
  const auto node_of = [&](Id id) { return num_poses + landmarks[id]; };
  DisjointSets parts(world + 1);
  for (const Odometry& edge : graph.odometry)
    parts.Join(poses[edge.from], poses[edge.to]);
  for (const Observation& view : graph.observations)
    parts.Join(poses[view.pose], node_of(view.landmark));
  for (const Pose& pose : graph.poses) {
    if (pose.fixed) parts.Join(poses[pose.id], world);
  }
  for (const Landmark& landmark : graph.landmarks) {
    if (landmark.fixed) parts.Join(node_of(landmark.id), world);
  }
  for (const PosePrior& prior : graph.priors) {
    if (prior.position) parts.Join(poses[prior.pose], world);
  }
  for (const LandmarkPrior& prior : graph.landmark_priors) {
    if (prior.position) parts.Join(node_of(prior.landmark), world);
  }
  std::vector<int> views(world + 1, 0);
  for (const Observation& view : graph.observations)
    ++views[parts.Find(poses[view.pose])];
  int main = parts.Find(world);
  if (main == world)
    main = static_cast<int>(std::max_element(views.begin(), views.end()) -
                            views.begin());
  std::set<Id> adrift;
  for (const Observation& view : graph.observations) {
    if (parts.Find(poses[view.pose]) != main) adrift.insert(view.landmark);
  }
  return adrift;
}

}  // namespace quadopt
