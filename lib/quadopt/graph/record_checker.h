#pragma once

#include <optional>
#include <vector>

#include "quadopt/graph/field_checker.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"

namespace quadopt {

// What the checks of a record can ask of the rest of its graph.
class RecordChecker : public FieldChecker {
 public:
  explicit RecordChecker(const Graph& graph)
      : FieldChecker(graph.file), graph_(graph), landmarks_(graph.landmarks) {}

  // The first that has it.
  const Landmark& LandmarkWithId(Id id) const {
    const int place = landmarks_[id];
    if (place < 0)
      Fail("unknown landmark id {}; list it among the landmarks", id);
    return graph_.landmarks[place];
  }

  void CheckHasDirection(const Landmark& landmark) {
    if (classes_.empty()) classes_ = LandmarkClasses(graph_);
    if (Traits(classes_[landmarks_[landmark.id]]).principal_axis < 0) {
      Fail("landmark {} is of type {} and has no one normal or axis",
           landmark.id, Name(landmark.type));
    }
  }

  // These three refuse nothing in a graph that is not planar.
  void RefuseInPlane(bool found, const char* what) const {
    if (graph_.planar && found) Fail("a planar graph takes no {}", what);
  }

  template <typename... Values>
  void CheckInPlane(const Values&... values) const {
    if (!graph_.planar || (InPlane(values) && ...)) return;
    Fail(
        "the graph is planar, so every z must be 0, and so must the x and y of "
        "every quaternion");
  }

  void CheckPointInPlane(const ShapeRecord& point) const {
    RefuseInPlane(point.quadric.has_value(), "quadric; give the position");
    CheckInPlane(point.position);
  }

 private:
  static bool InPlane(const Eigen::Vector3d& vector) { return vector.z() == 0; }
  static bool InPlane(const Eigen::Quaterniond& rotation) {
    return rotation.x() == 0 && rotation.y() == 0;
  }
  static bool InPlane(const Rigid3& pose) {
    return InPlane(pose.translation) && InPlane(pose.rotation);
  }
  template <typename Value>
  static bool InPlane(const std::optional<Value>& value) {
    return !value || InPlane(*value);
  }

  const Graph& graph_;
  const IdIndex landmarks_;
  std::vector<ShapeClass> classes_;  // Filled when first needed.
};

}  // namespace quadopt
