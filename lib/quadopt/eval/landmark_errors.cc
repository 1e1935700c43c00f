#include "quadopt/eval/landmark_errors.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "quadopt/base/input_error.h"
#include "quadopt/geometry/quadric_drift.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {
namespace {

// The same surface, its axes renamed and flipped to lie closest to `model`'s.
// For a class whose three axes all show.
Shape WithAxesLike(const Shape& model, const Shape& shape) {
  const Eigen::Matrix3d wanted = model.frame_from_shape.rotation.matrix();
  const Eigen::Matrix3d axes = shape.frame_from_shape.rotation.matrix();
  const int interchangeable = Traits(shape.shape_class).num_sizes;
  Shape best = shape;
  double best_trace = -HUGE_VAL;
  std::array<int, 3> order = {0, 1, 2};
  do {
    for (int flips = 0; flips < 4; ++flips) {
      Eigen::Matrix3d renamed;
      renamed.col(0) = (flips & 1 ? -1 : 1) * axes.col(order[0]);
      renamed.col(1) = (flips & 2 ? -1 : 1) * axes.col(order[1]);
      renamed.col(2) = renamed.col(0).cross(renamed.col(1));
      const double trace = renamed.cwiseProduct(wanted).sum();
      if (trace <= best_trace) continue;
      best_trace = trace;
      best.frame_from_shape.rotation = renamed;
      for (int i = 0; i < 3; ++i) best.size[i] = shape.size[order[i]];
    }
  } while (
      std::next_permutation(order.begin(), order.begin() + interchangeable));
  return best;
}

void CompareShapes(const Shape& truth, Shape shape, LandmarkError* error) {
  const ShapeTraits& traits = Traits(truth.shape_class);
  // An estimate with more symmetry than the truth has no spin to be wrong in.
  const int visible_axes = std::min(traits.NumVisibleAxes(),
                                    Traits(shape.shape_class).NumVisibleAxes());
  shape = WithClass(shape, truth.shape_class);
  if (visible_axes == 3) {
    shape = WithAxesLike(truth, shape);
    error->angle = truth.frame_from_shape.rotation.angularDistance(
        shape.frame_from_shape.rotation);
  } else if (visible_axes == 1) {
    const Shape model = WithClass(truth, MostSymmetricClass(traits.type));
    const Eigen::Vector3d a = PrincipalDirection(model);
    const Eigen::Vector3d b =
        PrincipalDirection(WithClass(shape, model.shape_class));
    error->angle = std::atan2(a.cross(b).norm(), std::abs(a.dot(b)));
    if (traits.NumVisibleAxes() == 3) shape = WithAxesLike(truth, shape);
  }
  const Eigen::Vector3d& position = truth.frame_from_shape.translation;
  error->distance =
      (SlidTowards(shape, position).frame_from_shape.translation - position)
          .norm();
  if (traits.num_sizes == 0) return;
  const std::vector<double> true_sizes = ListedSizes(truth);
  const std::vector<double> sizes = ListedSizes(shape);
  double squares = 0;
  for (int i = 0; i < traits.num_sizes; ++i) {
    squares += (sizes[i] - true_sizes[i]) * (sizes[i] - true_sizes[i]);
  }
  error->size = std::sqrt(squares / traits.num_sizes);
}

std::optional<Quadric> CoefficientsOf(const Landmark& landmark,
                                      const std::optional<Shape>& shape) {
  // A plane's first-order coefficients would not compare with its square's.
  const std::optional<Quadric>& quadric = landmark.shape.quadric;
  if (quadric && !quadric->head<6>().isZero(0)) return quadric;
  return shape ? std::optional(Compose(*shape)) : quadric;
}

// About the origin.
Quadric Enlarged(Quadric quadric, double scale) {
  quadric.segment<3>(6) *= scale;
  quadric[9] *= scale * scale;
  return quadric;
}

}  // namespace

double QuadricDistance(const Quadric& a, const Quadric& b) {
  const Quadric unit_a = a.stableNormalized();
  const Quadric unit_b = b.stableNormalized();
  return std::min((unit_a - unit_b).norm(), (unit_a + unit_b).norm());
}

std::vector<LandmarkError> LandmarkErrors(const Graph& truth,
                                          const Graph& estimate,
                                          const Rigid3& truth_from_estimate,
                                          double scale) {
  const std::vector<std::optional<Shape>> true_shapes = LandmarkShapes(truth);
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(estimate);
  const IdIndex index(estimate.landmarks);
  std::vector<LandmarkError> errors;
  for (size_t i = 0; i < truth.landmarks.size(); ++i) {
    const Landmark& true_landmark = truth.landmarks[i];
    const int place = index[true_landmark.id];
    if (place < 0) continue;
    const Landmark& landmark = estimate.landmarks[place];
    if (landmark.type != true_landmark.type) {
      throw InputError(
          estimate.file, landmark.line,
          fmt::format("landmark {} is of type {} here, but {} in the truth; "
                      "landmarks are matched by id, so give the truth of the "
                      "same graph",
                      landmark.id, Name(landmark.type),
                      Name(true_landmark.type)));
    }
    const auto true_quadric = CoefficientsOf(true_landmark, true_shapes[i]);
    const auto quadric = CoefficientsOf(landmark, shapes[place]);
    if (!true_quadric || !quadric) continue;
    LandmarkError& error = errors.emplace_back();
    error.id = landmark.id;
    error.type = landmark.type;
    error.quadric = QuadricDistance(
        *true_quadric,
        Transformed(truth_from_estimate, Enlarged(*quadric, scale)));
    error.drifted = landmark.shape.quadric &&
                    HasDrifted(*landmark.shape.quadric, landmark.type);
    if (true_shapes[i] && shapes[place]) {
      CompareShapes(*true_shapes[i],
                    truth_from_estimate * Scaled(*shapes[place], scale),
                    &error);
    }
  }
  return errors;
}

}  // namespace quadopt
