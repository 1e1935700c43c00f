#include "quadopt/graph/landmark_shapes.h"

#include <algorithm>
#include <cmath>

#include "quadopt/graph/id_index.h"

namespace quadopt {
namespace {

// What the observations of a landmark without sizes say of its symmetry.
class SymmetryEvidence {
 public:
  void AddDeclared(ShapeClass declared) {
    const bool symmetric =
        declared == MostSymmetricClass(Traits(declared).type);
    ++(symmetric ? declared_symmetric_ : declared_distinct_);
  }

  // `shape` comes from coefficients, so its sizes rise.
  void AddMeasured(const Shape& shape, double size_sigma) {
    double gap = shape.size[1] - shape.size[0];
    if (Traits(shape.shape_class).HasSize(2)) {
      const double other_gap = shape.size[2] - shape.size[1];
      // So near a sphere, noise would choose which axis stands apart.
      unclear_axes_ += std::max(gap, other_gap) < 6 * size_sigma;
      gap = std::min(gap, other_gap);
    }
    gaps_.push_back(gap);
    exactly_equal_ += gap <= 1e-6 * shape.size[1];
    noise_variances_ += 2 * size_sigma * size_sigma;
  }

  bool Empty() const {
    return gaps_.empty() && declared_symmetric_ + declared_distinct_ == 0;
  }

  bool Symmetric() const {
    if (declared_symmetric_ + declared_distinct_ > 0) {
      return declared_symmetric_ > declared_distinct_;
    }
    const size_t count = gaps_.size();
    if (2 * exactly_equal_ > count) return true;
    if (unclear_axes_ > 0) return false;
    const Eigen::Map<const Eigen::ArrayXd> gaps(gaps_.data(), count);
    if (count < 3 || gaps.square().sum() > 1.2 * noise_variances_) return false;
    // The gap between two noisy copies of one size has a mean of 1.3 to 1.9
    // times its scatter. A real gap, however small, repeats more closely.
    const double scatter = std::sqrt((gaps - gaps.mean()).square().mean());
    return gaps.mean() <= 3 * scatter;
  }

 private:
  int declared_symmetric_ = 0;
  int declared_distinct_ = 0;
  size_t exactly_equal_ = 0;
  size_t unclear_axes_ = 0;
  double noise_variances_ = 0;  // Of the gaps, were the sizes equal.
  std::vector<double> gaps_;
};

bool NeedsEvidence(const Landmark& landmark) {
  return landmark.shape.size.empty() && MostSymmetricClass(landmark.type) !=
                                            LeastSymmetricClass(landmark.type);
}

}  // namespace

std::optional<Shape> ToShape(const ShapeRecord& record, ShapeType type,
                             double slack) {
  if (record.quadric) return DecomposeAs(*record.quadric, type, slack);
  const std::optional<ShapeClass> shape_class =
      ClassOf(type, static_cast<int>(record.size.size()));
  if (!shape_class || !record.position) return std::nullopt;
  Shape shape;
  shape.shape_class = *shape_class;
  shape.frame_from_shape.translation = *record.position;
  shape.size = AxisSizes(*shape_class, record.size.data());
  if (Traits(*shape_class).NumVisibleAxes() == 0) return shape;
  if (record.quaternion) {
    shape.frame_from_shape.rotation = Normalized(*record.quaternion);
  } else if (record.direction) {
    shape.frame_from_shape.rotation =
        RotationWithDirection(type, *record.direction);
  } else {
    return std::nullopt;
  }
  return shape;
}

std::vector<ShapeClass> LandmarkClasses(const Graph& graph) {
  std::vector<SymmetryEvidence> evidence(graph.landmarks.size());
  if (std::any_of(graph.landmarks.begin(), graph.landmarks.end(),
                  NeedsEvidence)) {
    const IdIndex index(graph.landmarks);
    for (const Observation& observation : graph.observations) {
      const int place = index[observation.landmark];
      const Landmark& landmark = graph.landmarks[place];
      if (!NeedsEvidence(landmark)) continue;
      const Shape seen = ToShape(observation.shape, landmark.type).value();
      if (observation.shape.quadric) {
        evidence[place].AddMeasured(
            seen, observation.noise.sigma.size.value_or(
                      graph.observation_sigma.size.value_or(0)));
      } else {
        evidence[place].AddDeclared(seen.shape_class);
      }
    }
  }
  std::vector<ShapeClass> classes;
  for (size_t i = 0; i < graph.landmarks.size(); ++i) {
    const Landmark& landmark = graph.landmarks[i];
    if (!landmark.shape.size.empty()) {
      const int count = static_cast<int>(landmark.shape.size.size());
      classes.push_back(ClassOf(landmark.type, count).value());
      continue;
    }
    if (evidence[i].Empty() && landmark.shape.quadric) {
      const auto own = ToShape(landmark.shape, landmark.type, HUGE_VAL);
      if (own) evidence[i].AddMeasured(*own, 0);
    }
    classes.push_back(evidence[i].Empty() || evidence[i].Symmetric()
                          ? MostSymmetricClass(landmark.type)
                          : LeastSymmetricClass(landmark.type));
  }
  return classes;
}

std::vector<std::optional<Shape>> LandmarkShapes(const Graph& graph) {
  const std::vector<ShapeClass> classes = LandmarkClasses(graph);
  std::vector<std::optional<Shape>> shapes;
  shapes.reserve(classes.size());
  for (size_t i = 0; i < classes.size(); ++i) {
    // A landmark's coefficients may have drifted far under `full`.
    const Landmark& landmark = graph.landmarks[i];
    std::optional<Shape> shape =
        ToShape(landmark.shape, landmark.type, HUGE_VAL);
    if (shape) shape = WithClass(*shape, classes[i]);
    shapes.push_back(shape);
  }
  return shapes;
}

}  // namespace quadopt
