#pragma once

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string_view>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/graph.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/labels.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/noise.h"

namespace quadopt {

// How many numbers the upper triangle of a square matrix has.
constexpr size_t TriangleCount(size_t size) { return size * (size + 1) / 2; }

// The checks of a record's fields, for Validate and the kinds of measurement.
// Each throws InputError at the current line, and passes a field that is
// absent. `name` is for messages.
class RecordChecker {
 public:
  // Far beyond real use, and small enough that no cost can overflow.
  static constexpr double kMaxLength = 1e12;
  static constexpr double kMinPositive = 1e-12;
  static constexpr double kMaxInformation = 1e30;

  explicit RecordChecker(const Graph& graph)
      : graph_(graph), landmarks_(graph.landmarks) {}

  // A record that has no line is named by its list, and its id or index.
  void set_record(int line, std::string_view list = {}, Id place = 0) {
    line_ = line;
    list_ = line > 0 ? std::string_view() : list;
    place_ = place;
  }

  template <typename... Args>
  [[noreturn]] void Fail(fmt::format_string<Args...> format,
                         Args&&... args) const {
    Throw(fmt::format(format, std::forward<Args>(args)...));
  }

  void CheckNumbers(const double* values, size_t count, const char* name,
                    double limit = HUGE_VAL) const;
  void CheckPositive(double value, const char* name) const;
  void CheckName(const std::string& name) const;
  void CheckPosition(const std::optional<Eigen::Vector3d>& position,
                     const char* name = "position") const;
  void CheckDirection(const std::optional<Eigen::Vector3d>& direction,
                      const char* name) const;
  void CheckRotation(const Eigen::Quaterniond& rotation) const;
  void CheckTransform(const Rigid3& transform) const;
  void CheckSigma(const Sigma& sigma) const;
  // `dimension` is the count of the information matrix's rows.
  void CheckNoise(const Noise& noise, size_t dimension) const;
  void CheckUncertainty(const Uncertainty& uncertainty) const;
  // The parts that are present; CheckComplete asks for the others.
  void CheckShape(const ShapeRecord& shape, ShapeType type) const;
  void CheckComplete(const ShapeRecord& shape, const Landmark& landmark) const;
  // All but its pose.
  void CheckExtent(const Extent& extent, ShapeType type) const;

  // The first that has it.
  const Landmark& LandmarkWithId(Id id) const {
    const int place = landmarks_[id];
    if (place < 0) FailUnknown("landmark", id);
    return graph_.landmarks[place];
  }

  [[noreturn]] void FailUnknown(const char* noun, Id id) const {
    Fail(
        "unknown {0} id {1}; list it among the {0}s, or if another graph has "
        "it, read both with `shared_ids`",
        noun, id);
  }

  // With the symmetry that it or its observations declare.
  ShapeClass ClassOfLandmark(const Landmark& landmark) {
    if (classes_.empty()) classes_ = LandmarkClasses(graph_);
    return classes_[landmarks_[landmark.id]];
  }

  void CheckHasDirection(const Landmark& landmark) {
    if (Traits(ClassOfLandmark(landmark)).principal_axis < 0) {
      Fail("landmark {} is of type {} and has no one normal or axis",
           Label(landmark), Name(landmark.type));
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
  [[noreturn]] void Throw(const std::string& cause) const;
  // The class that the shape's count of sizes declares.
  ShapeClass DeclaredClass(const ShapeRecord& shape, ShapeType type) const;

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
  int line_ = 0;
  std::string_view list_;
  Id place_ = 0;
};

}  // namespace quadopt
