#include "quadopt/graph/shared_ids.h"

#include <fmt/format.h>

#include <unordered_map>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/labels.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

// A record's keys and values as bytes, which are equal if those are.
class Fingerprint final : public Fields {
 public:
  explicit Fingerprint(const AnyMeasurement& record) {
    ListKeys(&record, this);
  }

  std::string bytes;

 private:
  using Fields::Ids;
  void Ids(std::string_view key, Role /*role*/,
           std::initializer_list<Id*> ids) override {
    for (const Id* id : ids) Add(key, *id);
  }
  void Integer(std::string_view key, std::int64_t* value) override {
    Add(key, *value);
  }
  // Adding zero turns -0 into 0.
  void Number(std::string_view key, double* value) override {
    Add(key, *value + 0.0);
  }
  void Truth(std::string_view key, bool* value) override { Add(key, *value); }
  int Word(std::string_view key, const Words& /*names*/, int place) override {
    Add(key, place);
    return place;
  }
  void Array(std::string_view key, double* values, size_t count) override {
    for (size_t i = 0; i < count; ++i) Number(key, values + i);
  }
  void List(std::string_view key, std::vector<double>* values) override {
    Array(key, values->data(), values->size());
  }

  template <typename T>
  void Add(std::string_view key, T value) {
    bytes.append(key).append(reinterpret_cast<const char*>(&value), sizeof(T));
  }
};

// By more than the six digits that many writers keep.
bool AreFixedApart(const Pose& a, const Pose& b) {
  return a.fixed && b.fixed && a.world_from_pose && b.world_from_pose &&
         StepBetween(Normalized(*a.world_from_pose),
                     Normalized(*b.world_from_pose))
                 .norm() > 1e-4;
}

// Adds to `graph` the ids that only `other` defines.
void BorrowVertices(const Graph& other, Graph* graph) {
  const IdIndex poses(graph->poses);
  for (const Pose& pose : other.poses) {
    if (poses[pose.id] < 0) {
      graph->poses.emplace_back().id = pose.id;
    } else if (const Pose& own = graph->poses[poses[pose.id]];
               AreFixedApart(own, pose)) {
      throw InputError(
          graph->file, own.line,
          fmt::format("pose {} is fixed elsewhere in {}; if the two are "
                      "different poses, give them different ids",
                      Label(own), other.file));
    }
  }
  const IdIndex landmarks(graph->landmarks);
  for (const Landmark& landmark : other.landmarks) {
    const int place = landmarks[landmark.id];
    if (place < 0) {
      Landmark& borrowed = graph->landmarks.emplace_back();
      borrowed.id = landmark.id;
      borrowed.type = landmark.type;
    } else if (const Landmark& own = graph->landmarks[place];
               own.type != landmark.type && own.line > 0) {
      throw InputError(
          graph->file, own.line,
          fmt::format("landmark {} is of type {}, but in {} of type {}",
                      Label(own), Name(own.type), other.file,
                      Name(landmark.type)));
    }
  }
}

}  // namespace

void ShareIds(std::vector<Graph>* graphs) {
  for (Graph& graph : *graphs) {
    const size_t poses = graph.poses.size();
    const size_t landmarks = graph.landmarks.size();
    for (const Graph& other : *graphs) {
      if (&other != &graph) BorrowVertices(other, &graph);
    }
    Validate(graph);
    graph.poses.resize(poses);
    graph.landmarks.resize(landmarks);
  }
  for (const MeasurementKind* kind : MeasurementKinds()) {
    std::unordered_map<std::string, const Graph*> first_with;
    for (Graph& graph : *graphs) {
      std::vector<int> repeats;
      for (int i = 0; i < kind->Count(graph); ++i) {
        const auto entry =
            first_with.emplace(Fingerprint(kind->At(graph, i)).bytes, &graph);
        if (entry.first->second != &graph) repeats.push_back(i);
      }
      kind->Erase(repeats, &graph);
    }
  }
}

}  // namespace quadopt
