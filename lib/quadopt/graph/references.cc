#include "quadopt/graph/references.h"

namespace quadopt {

void FindTies(const AnyMeasurement& measurement, std::vector<TiedId>* ties) {
  ties->clear();
  ForEachTie(measurement, [&](Role role, Id id) {
    ties->push_back({role, id});
  });
}

const TiedId* RepeatedTie(const std::vector<TiedId>& ties) {
  for (const TiedId& tie : ties) {
    for (const TiedId* earlier = ties.data(); earlier != &tie; ++earlier) {
      if (earlier->id == tie.id &&
          (earlier->role == Role::kLandmark) == (tie.role == Role::kLandmark))
        return &tie;
    }
  }
  return nullptr;
}

std::unordered_set<Id> MountIds(const Graph& graph) {
  std::unordered_set<Id> mounts;
  ForEachMeasurement(graph, [&](const AnyMeasurement& each) {
    ForEachTie(each, [&](Role role, Id id) {
      if (role == Role::kMount) mounts.insert(id);
    });
  });
  return mounts;
}

}  // namespace quadopt
