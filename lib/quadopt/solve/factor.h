#pragma once

// Measurements of your own. Write the error as a functor for autodiff, and add
// it to a graph:
//
//   struct HeightAbove {
//     double height;
//     template <typename T>
//     bool operator()(const FactorPose<T>& pose, const FactorShape<T>& target,
//                     T* error) const {
//       error[0] = pose.translation.z() - target.translation.z() - height;
//       return true;  // False where the error has no meaning.
//     }
//   };
//   AddFactor<1>(&graph, HeightAbove{2}, PoseId{3}, LandmarkId{7}).sigma = {1};
//
// Only the thread that called Optimize calls the functor, and what it throws
// comes out of Optimize.

#include <ceres/jet.h>

#include <array>
#include <memory>
#include <type_traits>
#include <utility>

#include "quadopt/graph/graph.h"

namespace quadopt {

struct PoseId {
  Id id;
};

struct LandmarkId {
  Id id;
};

// world_from_pose.
template <typename T>
struct FactorPose {
  Eigen::Quaternion<T> rotation;
  Eigen::Matrix<T, 3, 1> translation;
};

// A landmark as its decomposed quadric: world_from_shape, and a size for each
// of its own axes, as in Shape. An error must depend only on the surface, since
// the solver is free to slide the origin along a plane or an axis, and to turn
// a round shape about its axis.
template <typename T>
struct FactorShape {
  ShapeClass shape_class;
  Eigen::Quaternion<T> rotation;
  Eigen::Matrix<T, 3, 1> translation;
  Eigen::Matrix<T, 3, 1> size;
};

inline constexpr int kMaxFactorRows = 10;

// A variable's steps are a shift and a turn in its own frame, as in Retract. A
// landmark has three more, for its sizes as a file lists them.
constexpr int NumFactorSteps(bool is_landmark) { return is_landmark ? 9 : 6; }

// Derive from this to give the derivatives yourself.
class FactorError {
 public:
  virtual ~FactorError() = default;

  virtual int NumRows() const = 0;
  // `values` has one for each variable, in the world; a pose is a
  // frame_from_shape. `jacobian` is null, or row-major with the steps of all
  // variables as its columns. Returns false where the error has no meaning.
  virtual bool Evaluate(const Shape* values, double* error,
                        double* jacobian) const = 0;
};

template <int kRows, typename Functor, typename... Ids>
class AutodiffFactorError final : public FactorError {
 public:
  explicit AutodiffFactorError(Functor functor)
      : functor_(std::move(functor)) {}

  int NumRows() const override { return kRows; }

  bool Evaluate(const Shape* values, double* error,
                double* jacobian) const override {
    constexpr auto kSlots = std::index_sequence_for<Ids...>();
    if (jacobian == nullptr) return Call(values, error, kSlots);
    std::array<Jet, kRows> rows;
    if (!Call(values, rows.data(), kSlots)) return false;
    for (int i = 0; i < kRows; ++i) {
      error[i] = rows[i].a;
      std::copy_n(rows[i].v.data(), kSteps, jacobian + i * kSteps);
    }
    return true;
  }

 private:
  static constexpr std::array<int, sizeof...(Ids)> kStepsOfEach = {
      NumFactorSteps(std::is_same_v<Ids, LandmarkId>)...};
  static constexpr int kSteps =
      (NumFactorSteps(std::is_same_v<Ids, LandmarkId>) + ...);
  using Jet = ceres::Jet<double, kSteps>;

  // A step of zero, which carries the derivative by that step.
  template <typename T>
  static T Step(size_t slot, int step) {
    for (size_t i = 0; i < slot; ++i) step += kStepsOfEach[i];
    if constexpr (std::is_same_v<T, Jet>) return Jet(0, step);
    return T(0);
  }

  template <typename T>
  static FactorPose<T> View(PoseId /*kind*/, const Shape& value, size_t slot) {
    const auto step = [&](int i) { return Step<T>(slot, i); };
    const Eigen::Quaternion<T> rotation =
        value.frame_from_shape.rotation.cast<T>();
    return {rotation * Eigen::Quaternion<T>(T(1), step(3) / 2.0, step(4) / 2.0,
                                            step(5) / 2.0),
            value.frame_from_shape.translation.cast<T>() +
                rotation * Eigen::Matrix<T, 3, 1>(step(0), step(1), step(2))};
  }

  template <typename T>
  static FactorShape<T> View(LandmarkId /*kind*/, const Shape& value,
                             size_t slot) {
    const FactorPose<T> frame = View<T>(PoseId(), value, slot);
    Eigen::Matrix<T, 3, 1> size = value.size.cast<T>();
    for (int axis = 0; axis < 3; ++axis) {
      const int listed = Traits(value.shape_class).size_index[axis];
      if (listed >= 0) size[axis] += Step<T>(slot, 6 + listed);
    }
    return {value.shape_class, frame.rotation, frame.translation, size};
  }

  template <typename T, size_t... kSlots>
  bool Call(const Shape* values, T* error,
            std::index_sequence<kSlots...> /*slots*/) const {
    return functor_(View<T>(Ids(), values[kSlots], kSlots)..., error);
  }

  Functor functor_;
};

// Adds an error of kRows rows. The functor takes a FactorPose for each PoseId
// and a FactorShape for each LandmarkId. Give the returned record its noise.
template <int kRows, typename Functor, typename... Ids>
Factor& AddFactor(Graph* graph, Functor functor, Ids... ids) {
  static_assert(kRows > 0 && kRows <= kMaxFactorRows,
                "a factor has 1 to 10 rows; split a longer one");
  static_assert(
      ((std::is_same_v<Ids, PoseId> || std::is_same_v<Ids, LandmarkId>)&&...),
      "name each variable as PoseId{...} or LandmarkId{...}");
  Factor& factor = graph->factors.emplace_back();
  factor.error = std::make_shared<AutodiffFactorError<kRows, Functor, Ids...>>(
      std::move(functor));
  factor.variables = {Vertex{ids.id, std::is_same_v<Ids, LandmarkId>}...};
  return factor;
}

}  // namespace quadopt
