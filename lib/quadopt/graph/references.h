#pragma once

// Where a graph's measurements name its poses and landmarks.

#include <unordered_set>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Calls visit(Id&) wherever a measurement names a landmark.
template <typename Visitor>
void ForEachLandmarkReference(Graph* graph, const Visitor& visit) {
  for (Observation& observation : graph->observations)
    visit(observation.landmark);
  for (PartialObservation& part : graph->partial_observations)
    visit(part.landmark);
  for (LandmarkPrior& prior : graph->landmark_priors) visit(prior.landmark);
  for (Relation& relation : graph->relations) {
    visit(relation.first);
    visit(relation.second);
  }
}

// The entries of `poses` that are sensors' mounts.
inline std::unordered_set<Id> MountIds(const Graph& graph) {
  std::unordered_set<Id> mounts;
  for (const Observation& observation : graph.observations) {
    if (observation.mount) mounts.insert(*observation.mount);
  }
  return mounts;
}

}  // namespace quadopt
