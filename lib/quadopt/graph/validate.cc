#include <fmt/format.h>

#include <algorithm>

#include "quadopt/graph/field_checker.h"
#include "quadopt/graph/graph.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/validate_planar.h"

namespace quadopt {
namespace {

// Checks each record: the ids that it names, and that its fields suit each
// other and the landmark's type.
class Validator {
 public:
  explicit Validator(const Graph& graph)
      : graph_(graph),
        poses_(graph.poses),
        landmarks_(graph.landmarks),
        checker_(graph.file) {}

  void Run() {
    // Fixed landmarks alone are a stored map.
    const bool is_map =
        std::any_of(graph_.landmarks.begin(), graph_.landmarks.end(),
                    [](const Landmark& landmark) { return landmark.fixed; });
    if (graph_.poses.empty() && !is_map)
      checker_.Fail("the graph has no poses");
    checker_.set_line(graph_.observation_sigma_line);
    checker_.CheckSigma(graph_.observation_sigma);
    CheckAll(graph_.poses);
    CheckAll(graph_.landmarks);
    FindMounts();
    for (const Landmark& landmark : graph_.landmarks) {
      checker_.set_line(landmark.line);
      if (!landmark.extent) continue;
      if (landmark.extent->pose) CheckMovingPose(*landmark.extent->pose);
      checker_.CheckExtent(*landmark.extent, landmark.type);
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
  template <typename Record>
  void CheckAll(const std::vector<Record>& records) {
    for (const Record& record : records) {
      checker_.set_line(record.line);
      Check(record);
    }
  }

  int PosePlace(Id id) const {
    const int place = poses_[id];
    if (place < 0)
      checker_.Fail("unknown pose id {}; list it among the poses", id);
    return place;
  }

  void CheckMovingPose(Id id) const {
    if (is_mount_[PosePlace(id)]) {
      checker_.Fail(
          "pose {} is a sensor's mount elsewhere, so it cannot also be a pose "
          "in the world",
          id);
    }
  }

  const Landmark& LandmarkWithId(Id id) const {
    const int place = landmarks_[id];
    if (place < 0) {
      checker_.Fail("unknown landmark id {}; list it among the landmarks", id);
    }
    return graph_.landmarks[place];
  }

  void CheckHasDirection(Id id) {
    const Landmark& landmark = LandmarkWithId(id);
    if (classes_.empty()) classes_ = LandmarkClasses(graph_);
    const ShapeTraits& traits = Traits(classes_[landmarks_[id]]);
    if (traits.principal_axis < 0) {
      checker_.Fail("landmark {} is of type {} and has no one normal or axis",
                    id, Name(landmark.type));
    }
  }

  void FindMounts() {
    is_mount_.assign(graph_.poses.size(), false);
    for (const Observation& observation : graph_.observations) {
      checker_.set_line(observation.line);
      if (observation.mount) is_mount_[PosePlace(*observation.mount)] = true;
    }
  }

  template <typename Record>
  void CheckUnique(const Record& record, const Record& first,
                   const char* name) const {
    if (&record == &first) return;
    checker_.Fail(
        "duplicate {} id {}{}", name, record.id,
        first.line > 0 ? fmt::format(", first on line {}", first.line) : "");
  }

  void Check(const Pose& pose) const {
    CheckUnique(pose, graph_.poses[poses_[pose.id]], "pose");
    if (pose.world_from_pose) checker_.CheckTransform(*pose.world_from_pose);
    if (pose.time) checker_.CheckNumbers(&*pose.time, 1, "time");
    if (pose.fixed && !pose.world_from_pose) {
      checker_.Fail("pose {} is fixed, so it needs a position and quaternion",
                    pose.id);
    }
    checker_.CheckUncertainty(pose.uncertainty);
    const size_t count = pose.uncertainty.covariance.size();
    if (count != 0 && count != TriangleCount(6)) {
      checker_.Fail("covariance has {} numbers, but needs 21", count);
    }
  }

  void Check(const Landmark& landmark) const {
    CheckUnique(landmark, LandmarkWithId(landmark.id), "landmark");
    checker_.CheckShape(landmark.shape, landmark.type);
    if (landmark.fixed) {
      checker_.CheckComplete(landmark.shape, landmark);
    }
    checker_.CheckUncertainty(landmark.uncertainty);
  }

  void Check(const Observation& observation) const {
    CheckMovingPose(observation.pose);
    const Landmark& landmark = LandmarkWithId(observation.landmark);
    const ShapeRecord& shape = observation.shape;
    checker_.CheckShape(shape, landmark.type);
    checker_.CheckComplete(shape, landmark);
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
    checker_.CheckNoise(observation.noise, dimension);
    if (observation.points && *observation.points <= 0) {
      checker_.Fail("points is {}, but must be positive", *observation.points);
    }
  }

  void Check(const PartialObservation& part) const {
    CheckMovingPose(part.pose);
    const Landmark& landmark = LandmarkWithId(part.landmark);
    if (landmark.type == ShapeType::kPoint) {
      checker_.Fail(
          "landmark {} is a point, which is seen whole; list this among the "
          "observations",
          landmark.id);
    }
    if (part.direction && landmark.type != ShapeType::kPlane) {
      checker_.Fail(
          "a line can lie only in a plane, and landmark {} is of type {}; "
          "leave out the axis",
          landmark.id, Name(landmark.type));
    }
    checker_.CheckPosition(part.position);
    checker_.CheckDirection(part.direction, "axis");
    checker_.CheckNoise(part.noise, part.direction ? 2 : 1);
  }

  void Check(const Odometry& odometry) const {
    CheckMovingPose(odometry.from);
    CheckMovingPose(odometry.to);
    if (odometry.from == odometry.to) {
      checker_.Fail("the edge joins pose {} to itself; remove it",
                    odometry.from);
    }
    checker_.CheckTransform(odometry.from_from_to);
    if (odometry.to_from_sensor)
      checker_.CheckTransform(*odometry.to_from_sensor);
    if (odometry.to_from_sensor && odometry.error_in_world) {
      checker_.Fail("both sensor and error_in_world are given; keep one");
    }
    checker_.CheckNoise(odometry.noise, 6);
  }

  void Check(const PosePrior& prior) const {
    PosePlace(prior.pose);
    checker_.CheckPosition(prior.position);
    if (prior.quaternion) checker_.CheckRotation(*prior.quaternion);
    checker_.CheckDirection(prior.world_direction, "world_direction");
    checker_.CheckDirection(prior.measured_direction, "measured_direction");
    if (prior.pose_from_sensor)
      checker_.CheckTransform(*prior.pose_from_sensor);
    const bool placed = prior.position || prior.quaternion;
    if (prior.world_direction.has_value() == placed ||
        prior.measured_direction.has_value() == placed) {
      checker_.Fail(
          "a prior holds a position, a quaternion or both; or else "
          "world_direction and measured_direction");
    }
    checker_.CheckNoise(prior.noise,
                        prior.position && prior.quaternion ? 6 : 3);
  }

  void CheckPositionPrior(const LandmarkPrior& prior,
                          const Landmark& landmark) const {
    if (prior.direction || prior.distance || prior.origin) {
      checker_.Fail(
          "a prior with a position takes no direction, distance or origin; "
          "write two priors");
    }
    if (Traits(MostSymmetricClass(landmark.type)).NumShifts() < 3) {
      checker_.Fail(
          "landmark {} is of type {} and has no one position; give distance 0 "
          "from that origin",
          landmark.id, Name(landmark.type));
    }
    checker_.CheckPosition(prior.position);
    checker_.CheckNoise(prior.noise, 3);
  }

  void CheckDifference(const Relation& relation, ShapeType type) const {
    const std::vector<double>& difference = relation.difference;
    const bool of_planes = type == ShapeType::kPlane;
    if (relation.direction.has_value() != (of_planes && !difference.empty())) {
      checker_.Fail(
          "a direction goes with the difference of two planes, to give the "
          "first one's normal its sign");
    }
    if (difference.empty()) return;
    if (relation.type != RelationType::kSame ||
        (!of_planes && type != ShapeType::kPoint)) {
      checker_.Fail(
          "only `same` takes a difference, between points or between planes");
    }
    if (difference.size() != (of_planes ? 4 : 3)) {
      checker_.Fail("difference has {} numbers, but needs {}",
                    difference.size(), of_planes ? 4 : 3);
    }
    checker_.CheckNumbers(difference.data(), difference.size(), "difference",
                          FieldChecker::kMaxLength);
    checker_.CheckDirection(relation.direction, "direction");
  }

  void Check(const LandmarkPrior& prior) {
    const Landmark& landmark = LandmarkWithId(prior.landmark);
    if (prior.position) return CheckPositionPrior(prior, landmark);
    if (!prior.direction && !prior.distance) {
      checker_.Fail(
          "a landmark's prior needs a direction, a distance or both; or else a "
          "position");
    }
    checker_.CheckDirection(prior.direction, "direction");
    if (prior.direction) CheckHasDirection(prior.landmark);
    checker_.CheckPosition(prior.origin, "origin");
    if (prior.distance) {
      checker_.CheckNumbers(&*prior.distance, 1, "distance",
                            FieldChecker::kMaxLength);
      const bool is_signed =
          landmark.type == ShapeType::kPlane && prior.direction;
      if (*prior.distance < 0 && !is_signed) {
        checker_.Fail(
            "distance is negative, which needs a plane and a direction to "
            "count it along");
      }
    }
    checker_.CheckNoise(prior.noise,
                        (prior.direction ? 3 : 0) + (prior.distance ? 1 : 0));
  }

  void Check(const Relation& relation) {
    const Landmark& first = LandmarkWithId(relation.first);
    const Landmark& second = LandmarkWithId(relation.second);
    if (first.id == second.id) {
      checker_.Fail("the relation joins landmark {} to itself; remove it",
                    first.id);
    }
    checker_.CheckPosition(relation.origin, "origin");
    CheckDifference(relation, first.type);
    if (relation.type != RelationType::kSame) {
      CheckHasDirection(first.id);
      CheckHasDirection(second.id);
      checker_.CheckNoise(relation.noise,
                          relation.type == RelationType::kParallel ? 3 : 1);
      return;
    }
    if (first.type != second.type) {
      checker_.Fail(
          "landmarks {} and {} cannot be the same: their types are {} and {}",
          first.id, second.id, Name(first.type), Name(second.type));
    }
    if (first.type == ShapeType::kPoint)
      return checker_.CheckNoise(relation.noise, 3);
    if (first.type != ShapeType::kPlane &&
        !relation.noise.information.empty()) {
      checker_.Fail(
          "`same` takes information only between planes or points; give sigma");
    }
    checker_.CheckNoise(relation.noise, 4);
  }

  const Graph& graph_;
  const IdIndex poses_;
  const IdIndex landmarks_;
  std::vector<bool> is_mount_;
  std::vector<ShapeClass> classes_;  // Filled when first needed.
  FieldChecker checker_;
};

}  // namespace

void Validate(const Graph& graph) { Validator(graph).Run(); }

}  // namespace quadopt
