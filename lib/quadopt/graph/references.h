#pragma once

// Where a graph's records name its poses and landmarks.

#include <unordered_set>
#include <vector>

#include "quadopt/graph/measurement_kind.h"

namespace quadopt {

// Calls visit(Role, Id&) for each id among the keys.
template <typename Visitor>
class IdVisitor final : public Fields {
 public:
  explicit IdVisitor(const Visitor& visit) : Fields(true), visit_(visit) {}
  using Fields::Ids;
  void Ids(std::string_view /*key*/, Role role,
           std::initializer_list<Id*> ids) override {
    for (Id* id : ids) visit_(role, *id);
  }

 private:
  const Visitor& visit_;
};

// The same, for the poses, mounts and landmarks that a measurement ties.
template <typename Visitor>
void ForEachTie(const AnyMeasurement& measurement, const Visitor& visit) {
  IdVisitor<Visitor> ids(visit);
  measurement.kind->KeysOf(measurement.record, &ids);
}

// The same, for every id in the graph.
template <typename Visitor>
void ForEachId(Graph* graph, const Visitor& visit) {
  IdVisitor<Visitor> ids(visit);
  for (Pose& pose : graph->poses) ListKeys(&pose, &ids);
  for (Landmark& landmark : graph->landmarks) ListKeys(&landmark, &ids);
  ForEachMeasurement(
      *graph, [&](const AnyMeasurement& each) { ForEachTie(each, visit); });
}

struct TiedId {
  Role role;
  Id id;
};

// Replaces `ties` with the measurement's.
void FindTies(const AnyMeasurement& measurement, std::vector<TiedId>* ties);
// A pose or landmark that is among them twice, or null.
const TiedId* RepeatedTie(const std::vector<TiedId>& ties);

// The entries of `poses` that are sensors' mounts.
std::unordered_set<Id> MountIds(const Graph& graph);

}  // namespace quadopt
