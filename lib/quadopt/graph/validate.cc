#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <initializer_list>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/graph.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/validate_planar.h"

namespace quadopt {
namespace {

// Far beyond real use, and small enough that no cost can overflow.
constexpr double kMaxLength = 1e12;
constexpr double kMinPositive = 1e-12;
constexpr double kMaxInformation = 1e30;

constexpr size_t TriangleCount(size_t size) { return size * (size + 1) / 2; }

class Validator {
 public:
  explicit Validator(const Graph& graph)
      : graph_(graph), poses_(graph.poses), landmarks_(graph.landmarks) {}

  void Run() {
    // Fixed landmarks alone are a stored map.
    const bool is_map =
        std::any_of(graph_.landmarks.begin(), graph_.landmarks.end(),
                    [](const Landmark& landmark) { return landmark.fixed; });
    if (graph_.poses.empty() && !is_map) Fail("the graph has no poses");
    line_ = graph_.observation_sigma_line;
    CheckSigma(graph_.observation_sigma);
    CheckAll(graph_.poses);
    CheckAll(graph_.landmarks);
    FindMounts();
    for (const Landmark& landmark : graph_.landmarks) {
      line_ = landmark.line;
      if (landmark.extent) CheckExtent(*landmark.extent, landmark.type);
    }
    CheckAll(graph_.observations);
    CheckAll(graph_.odometry);
    CheckAll(graph_.priors);
    CheckAll(graph_.landmark_priors);
    CheckAll(graph_.relations);
    CheckAll(graph_.partial_observations);
    if (graph_.planar) ValidatePlanar(graph_);
  }

 private:
  template <typename... Args>
  [[noreturn]] void Fail(fmt::format_string<Args...> format,
                         Args&&... args) const {
    throw InputError(graph_.file, line_,
                     fmt::format(format, std::forward<Args>(args)...));
  }

  template <typename Record>
  void CheckAll(const std::vector<Record>& records) {
    for (const Record& record : records) {
      line_ = record.line;
      Check(record);
    }
  }

  void CheckNumbers(const double* values, size_t count, const char* name,
                    double limit = HUGE_VAL) const {
    for (size_t i = 0; i < count; ++i) {
      if (!std::isfinite(values[i])) {
        Fail("{} holds {}, which is not a finite number", name, values[i]);
      }
      if (std::abs(values[i]) > limit) {
        Fail("{} holds {}, beyond the limit of {:g}; check its unit", name,
             values[i], limit);
      }
    }
  }

  void CheckPositive(double value, const char* name) const {
    CheckNumbers(&value, 1, name, kMaxLength);
    if (value <= 0) Fail("{} is {}, but must be positive", name, value);
    if (value < kMinPositive) {
      Fail("{} is {}, below the limit of {:g}", name, value, kMinPositive);
    }
  }

  void CheckPosition(const std::optional<Eigen::Vector3d>& position,
                     const char* name = "position") const {
    if (position) CheckNumbers(position->data(), 3, name, kMaxLength);
  }

  void CheckDirection(const std::optional<Eigen::Vector3d>& direction,
                      const char* name) const {
    if (!direction) return;
    CheckNumbers(direction->data(), 3, name, kMaxLength);
    if (direction->norm() < kMinPositive) {
      Fail("the {} is zero, so it points nowhere", name);
    }
  }

  void CheckRotation(const Eigen::Quaterniond& rotation) const {
    CheckNumbers(rotation.coeffs().data(), 4, "the quaternion", kMaxLength);
    if (rotation.norm() < kMinPositive) {
      Fail("the quaternion is zero; no rotation is written 0 0 0 1");
    }
  }

  void CheckTransform(const Rigid3& transform) const {
    CheckPosition(transform.translation);
    CheckRotation(transform.rotation);
  }

  void CheckSigma(const Sigma& sigma) const {
    if (sigma.rotation) CheckPositive(*sigma.rotation, "the rotation sigma");
    if (sigma.translation) {
      CheckPositive(*sigma.translation, "the translation sigma");
    }
    if (sigma.size) CheckPositive(*sigma.size, "the size sigma");
  }

  void CheckNoise(const Noise& noise, size_t dimension) const {
    CheckSigma(noise.sigma);
    if (noise.kernel) CheckPositive(noise.kernel->width, "the kernel's width");
    const UpperTriangle& information = noise.information;
    if (information.empty()) return;
    if (noise.sigma.rotation || noise.sigma.translation || noise.sigma.size) {
      Fail("both sigma and information are given; keep one");
    }
    if (information.size() != TriangleCount(dimension)) {
      Fail(
          "information has {} numbers, but needs {}: the upper triangle of a "
          "{} x {} matrix, row by row",
          information.size(), TriangleCount(dimension), dimension, dimension);
    }
    CheckNumbers(information.data(), information.size(), "information",
                 kMaxInformation);
  }

  void CheckUncertainty(const Uncertainty& uncertainty) const {
    CheckNumbers(uncertainty.covariance.data(), uncertainty.covariance.size(),
                 "covariance");
    for (const std::vector<double>& direction : uncertainty.free) {
      CheckNumbers(direction.data(), direction.size(), "a free direction");
    }
  }

  // The parts that are present; CheckComplete asks for the others.
  void CheckShape(const ShapeRecord& shape, ShapeType type) const {
    if (shape.quadric) {
      if (shape.position || shape.direction || shape.quaternion ||
          !shape.size.empty()) {
        Fail(
            "a shape is either a quadric, or a position, orientation and "
            "size; keep one");
      }
      CheckNumbers(shape.quadric->data(), 10, "the quadric");
      if (shape.quadric->isZero(0)) Fail("the quadric is all zeros");
      return;
    }
    CheckPosition(shape.position);
    const char* direction = type == ShapeType::kPlane ? "normal" : "axis";
    CheckDirection(shape.direction, direction);
    if (shape.quaternion) CheckRotation(*shape.quaternion);
    if (shape.quaternion && shape.direction) {
      Fail("both a quaternion and the {} are given; keep one", direction);
    }
    for (const double size : shape.size) CheckPositive(size, "a size");
    const ShapeTraits& traits = Traits(
        shape.size.empty() ? MostSymmetricClass(type) : Declared(shape, type));
    if (shape.direction && traits.NumVisibleAxes() == 0) {
      Fail("a {} has no normal or axis", Name(type));
    }
    if (shape.direction && traits.NumVisibleAxes() == 3) {
      Fail(
          "an axis does not orient a shape of type {} with {} sizes; give "
          "quaternion_xyzw",
          Name(type), shape.size.size());
    }
  }

  ShapeClass Declared(const ShapeRecord& shape, ShapeType type) const {
    if (const auto found = ClassOf(type, static_cast<int>(shape.size.size()))) {
      return *found;
    }
    const int fewest = Traits(MostSymmetricClass(type)).num_sizes;
    const int most = Traits(LeastSymmetricClass(type)).num_sizes;
    Fail("size has {} numbers, but type {} takes {}", shape.size.size(),
         Name(type),
         most == 0        ? "none"
         : fewest == most ? fmt::format("{}", most)
                          : fmt::format("{} or {}", fewest, most));
  }

  void CheckComplete(const ShapeRecord& shape, const Landmark& landmark,
                     double slack) const {
    const ShapeType type = landmark.type;
    if (shape.quadric) {
      const std::optional<Shape> read =
          DecomposeAs(*shape.quadric, type, slack);
      if (!read) {
        Fail(
            "the quadric is of kind '{}', which cannot be landmark {}'s type, "
            "{}; correct it, or give the shape as a position, orientation and "
            "size",
            Decompose(*shape.quadric).kind, landmark.id, Name(type));
      }
      CheckPosition(read->frame_from_shape.translation, "the quadric's centre");
      for (int axis = 0; axis < 3; ++axis) {
        CheckPositive(read->size[axis], "the quadric's size");
      }
      return;
    }
    if (!shape.position) Fail("the shape needs a position or a quadric");
    if (Traits(Declared(shape, type)).NumVisibleAxes() > 0 &&
        !shape.quaternion && !shape.direction) {
      Fail(
          "landmark {} is of type {}, so the shape needs `{}` or "
          "`quaternion_xyzw`",
          landmark.id, Name(type),
          type == ShapeType::kPlane ? "normal" : "axis");
    }
  }

  int PosePlace(Id id) const {
    const int place = poses_[id];
    if (place < 0) Fail("unknown pose id {}; list it among the poses", id);
    return place;
  }

  void CheckMovingPose(Id id) const {
    if (is_mount_[PosePlace(id)]) {
      Fail(
          "pose {} is a sensor's mount elsewhere, so it cannot also be a pose "
          "in the world",
          id);
    }
  }

  const Landmark& LandmarkWithId(Id id) const {
    const int place = landmarks_[id];
    if (place < 0) {
      Fail("unknown landmark id {}; list it among the landmarks", id);
    }
    return graph_.landmarks[place];
  }

  void CheckHasDirection(Id id) {
    const Landmark& landmark = LandmarkWithId(id);
    if (classes_.empty()) classes_ = LandmarkClasses(graph_);
    const ShapeTraits& traits = Traits(classes_[landmarks_[id]]);
    if (traits.principal_axis < 0) {
      Fail("landmark {} is of type {} and has no one normal or axis", id,
           Name(landmark.type));
    }
  }

  void FindMounts() {
    is_mount_.assign(graph_.poses.size(), false);
    for (const Observation& observation : graph_.observations) {
      line_ = observation.line;
      if (observation.mount) is_mount_[PosePlace(*observation.mount)] = true;
    }
  }

  template <typename Record>
  void CheckUnique(const Record& record, const Record& first,
                   const char* name) const {
    if (&record == &first) return;
    Fail("duplicate {} id {}{}", name, record.id,
         first.line > 0 ? fmt::format(", first on line {}", first.line) : "");
  }

  void Check(const Pose& pose) const {
    CheckUnique(pose, graph_.poses[poses_[pose.id]], "pose");
    if (pose.world_from_pose) CheckTransform(*pose.world_from_pose);
    if (pose.time) CheckNumbers(&*pose.time, 1, "time");
    if (pose.fixed && !pose.world_from_pose) {
      Fail("pose {} is fixed, so it needs a position and quaternion", pose.id);
    }
    CheckUncertainty(pose.uncertainty);
    const size_t count = pose.uncertainty.covariance.size();
    if (count != 0 && count != TriangleCount(6)) {
      Fail("covariance has {} numbers, but needs 21", count);
    }
  }

  void Check(const Landmark& landmark) const {
    CheckUnique(landmark, LandmarkWithId(landmark.id), "landmark");
    CheckShape(landmark.shape, landmark.type);
    if (landmark.fixed) {
      CheckComplete(landmark.shape, landmark, kMeasuredQuadricSlack);
    }
    CheckUncertainty(landmark.uncertainty);
  }

  void CheckExtent(const Extent& extent, ShapeType type) const {
    // A full turn, rounded up to as few as two decimals.
    constexpr double kMaxArc = 6.29;
    if (extent.pose) CheckMovingPose(*extent.pose);
    const bool has_axis =
        type == ShapeType::kCylinder || type == ShapeType::kCone;
    const auto allow = [&](bool is_given, bool suits, const char* key) {
      if (is_given && !suits) Fail("a {}'s extent has no {}", Name(type), key);
    };
    allow(!extent.outline.empty(), type == ShapeType::kPlane, "outline");
    allow(!extent.ends.empty(), has_axis, "ends");
    allow(extent.arc.has_value(), has_axis || type == ShapeType::kSphere,
          "arc");
    if (extent.outline.empty() && extent.ends.empty() &&
        (has_axis || !extent.arc)) {
      Fail(
          "an extent needs a plane's outline, a cylinder's or cone's ends, or "
          "a sphere's arc");
    }
    for (const std::vector<Eigen::Vector3d>& ring : extent.outline) {
      if (ring.size() < 3) {
        Fail("a ring of the outline has {} corners, but needs 3 or more",
             ring.size());
      }
      for (const Eigen::Vector3d& corner : ring)
        CheckPosition(corner, "outline");
    }
    if (!extent.ends.empty() && extent.ends.size() != 2) {
      Fail("ends has {} points, but needs 2", extent.ends.size());
    }
    for (const Eigen::Vector3d& end : extent.ends) CheckPosition(end, "ends");
    if (extent.facing.has_value() != extent.arc.has_value()) {
      Fail("an extent takes facing and arc together, or neither");
    }
    CheckDirection(extent.facing, "facing");
    if (!extent.arc) return;
    CheckPositive(*extent.arc, "the arc");
    if (*extent.arc > kMaxArc) {
      Fail("the arc is {}, more than a full turn; give it in radians",
           *extent.arc);
    }
  }

  void Check(const Observation& observation) const {
    CheckMovingPose(observation.pose);
    const Landmark& landmark = LandmarkWithId(observation.landmark);
    const ShapeRecord& shape = observation.shape;
    CheckShape(shape, landmark.type);
    CheckComplete(shape, landmark, kMeasuredQuadricSlack);
    const size_t count = observation.noise.information.size();
    size_t dimension = 6 + shape.size.size();
    if (shape.quadric) {
      // Coefficients list no sizes, so the matrix may cover either count.
      dimension = 6 + Traits(MostSymmetricClass(landmark.type)).num_sizes;
      if (count > TriangleCount(dimension)) {
        dimension = 6 + Traits(LeastSymmetricClass(landmark.type)).num_sizes;
      }
    }
    if (landmark.type == ShapeType::kPoint && count <= 6) dimension = 3;
    CheckNoise(observation.noise, dimension);
    if (observation.points && *observation.points <= 0) {
      Fail("points is {}, but must be positive", *observation.points);
    }
  }

  void Check(const PartialObservation& part) const {
    CheckMovingPose(part.pose);
    const Landmark& landmark = LandmarkWithId(part.landmark);
    if (landmark.type == ShapeType::kPoint) {
      Fail(
          "landmark {} is a point, which is seen whole; list this among the "
          "observations",
          landmark.id);
    }
    if (part.direction && landmark.type != ShapeType::kPlane) {
      Fail(
          "a line can lie only in a plane, and landmark {} is of type {}; "
          "leave out the axis",
          landmark.id, Name(landmark.type));
    }
    CheckPosition(part.position);
    CheckDirection(part.direction, "axis");
    CheckNoise(part.noise, part.direction ? 2 : 1);
  }

  void Check(const Odometry& odometry) const {
    CheckMovingPose(odometry.from);
    CheckMovingPose(odometry.to);
    if (odometry.from == odometry.to) {
      Fail("the edge joins pose {} to itself; remove it", odometry.from);
    }
    CheckTransform(odometry.from_from_to);
    if (odometry.to_from_sensor) CheckTransform(*odometry.to_from_sensor);
    if (odometry.to_from_sensor && odometry.error_in_world) {
      Fail("both sensor and error_in_world are given; keep one");
    }
    CheckNoise(odometry.noise, 6);
  }

  void Check(const PosePrior& prior) const {
    PosePlace(prior.pose);
    CheckPosition(prior.position);
    if (prior.quaternion) CheckRotation(*prior.quaternion);
    CheckDirection(prior.world_direction, "world_direction");
    CheckDirection(prior.measured_direction, "measured_direction");
    if (prior.pose_from_sensor) CheckTransform(*prior.pose_from_sensor);
    const bool placed = prior.position || prior.quaternion;
    if (prior.world_direction.has_value() == placed ||
        prior.measured_direction.has_value() == placed) {
      Fail(
          "a prior holds a position, a quaternion or both; or else "
          "world_direction and measured_direction");
    }
    CheckNoise(prior.noise, prior.position && prior.quaternion ? 6 : 3);
  }

  void CheckPositionPrior(const LandmarkPrior& prior,
                          const Landmark& landmark) const {
    if (prior.direction || prior.distance || prior.origin) {
      Fail(
          "a prior with a position takes no direction, distance or origin; "
          "write two priors");
    }
    if (Traits(MostSymmetricClass(landmark.type)).NumShifts() < 3) {
      Fail(
          "landmark {} is of type {} and has no one position; give distance 0 "
          "from that origin",
          landmark.id, Name(landmark.type));
    }
    CheckPosition(prior.position);
    CheckNoise(prior.noise, 3);
  }

  void CheckDifference(const Relation& relation, ShapeType type) const {
    const std::vector<double>& difference = relation.difference;
    const bool of_planes = type == ShapeType::kPlane;
    if (relation.direction.has_value() != (of_planes && !difference.empty())) {
      Fail(
          "a direction goes with the difference of two planes, to give the "
          "first one's normal its sign");
    }
    if (difference.empty()) return;
    if (relation.type != RelationType::kSame ||
        (!of_planes && type != ShapeType::kPoint)) {
      Fail("only `same` takes a difference, between points or between planes");
    }
    if (difference.size() != (of_planes ? 4 : 3)) {
      Fail("difference has {} numbers, but needs {}", difference.size(),
           of_planes ? 4 : 3);
    }
    CheckNumbers(difference.data(), difference.size(), "difference",
                 kMaxLength);
    CheckDirection(relation.direction, "direction");
  }

  void Check(const LandmarkPrior& prior) {
    const Landmark& landmark = LandmarkWithId(prior.landmark);
    if (prior.position) return CheckPositionPrior(prior, landmark);
    if (!prior.direction && !prior.distance) {
      Fail(
          "a landmark's prior needs a direction, a distance or both; or else a "
          "position");
    }
    CheckDirection(prior.direction, "direction");
    if (prior.direction) CheckHasDirection(prior.landmark);
    CheckPosition(prior.origin, "origin");
    if (prior.distance) {
      CheckNumbers(&*prior.distance, 1, "distance", kMaxLength);
      const bool is_signed =
          landmark.type == ShapeType::kPlane && prior.direction;
      if (*prior.distance < 0 && !is_signed) {
        Fail(
            "distance is negative, which needs a plane and a direction to "
            "count it along");
      }
    }
    CheckNoise(prior.noise,
               (prior.direction ? 3 : 0) + (prior.distance ? 1 : 0));
  }

  void Check(const Relation& relation) {
    const Landmark& first = LandmarkWithId(relation.first);
    const Landmark& second = LandmarkWithId(relation.second);
    if (first.id == second.id) {
      Fail("the relation joins landmark {} to itself; remove it", first.id);
    }
    CheckPosition(relation.origin, "origin");
    CheckDifference(relation, first.type);
    if (relation.type != RelationType::kSame) {
      CheckHasDirection(first.id);
      CheckHasDirection(second.id);
      CheckNoise(relation.noise,
                 relation.type == RelationType::kParallel ? 3 : 1);
      return;
    }
    if (first.type != second.type) {
      Fail("landmarks {} and {} cannot be the same: their types are {} and {}",
           first.id, second.id, Name(first.type), Name(second.type));
    }
    if (first.type == ShapeType::kPoint) return CheckNoise(relation.noise, 3);
    if (first.type != ShapeType::kPlane &&
        !relation.noise.information.empty()) {
      Fail(
          "`same` takes information only between planes or points; give sigma");
    }
    CheckNoise(relation.noise, 4);
  }

  const Graph& graph_;
  const IdIndex poses_;
  const IdIndex landmarks_;
  std::vector<bool> is_mount_;
  std::vector<ShapeClass> classes_;  // Filled when first needed.
  int line_ = 0;
};

}  // namespace

void Validate(const Graph& graph) { Validator(graph).Run(); }

}  // namespace quadopt
