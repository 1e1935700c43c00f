#include "quadopt/export/scenery.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/math/quantile.h"
#include "quadopt/graph/extent.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/io/trajectory.h"

namespace quadopt {
namespace {

// Axes for a plane that run along a wall, or along the world's x on a floor.
Eigen::Quaterniond Upright(const Eigen::Vector3d& normal) {
  const int reference = std::abs(normal.z()) < 0.9 ? 2 : 0;
  Eigen::Matrix3d axes;
  axes.col(0) = normal;
  axes.col(1) = Eigen::Vector3d::Unit(reference).cross(normal).normalized();
  axes.col(2) = normal.cross(axes.col(1));
  return Eigen::Quaterniond(axes);
}

// The turn about x that gives points in the y-z plane their smallest box.
Eigen::Quaterniond TightestSpin(const std::vector<Eigen::Vector3d>& points,
                                double margin) {
  Eigen::Quaterniond best = Eigen::Quaterniond::Identity();
  double smallest = HUGE_VAL;
  for (int degrees = 0; degrees < 90; degrees += 3) {
    const Eigen::Quaterniond spin = ExpRotation({degrees * M_PI / 180, 0, 0});
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& point : points) {
      box.extend(spin.conjugate() * point);
    }
    const double area = (box.sizes().tail<2>().array() + 2 * margin).prod();
    // A wall stays upright unless a tilt is clearly better.
    if (area < smallest) {
      smallest = degrees == 0 ? 0.8 * area : area;
      best = spin;
    }
  }
  return best;
}

class SceneryBuilder {
 public:
  explicit SceneryBuilder(const Graph& graph)
      : graph_(graph),
        poses_(graph.poses),
        sightings_(graph.landmarks.size()) {}

  Scenery Run() && {
    CollectSightings();
    const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph_);
    for (size_t i = 0; i < shapes.size(); ++i) {
      scenery_.landmarks.push_back(
          ItemOf(graph_.landmarks[i], shapes[i], sightings_[i]));
    }
    AddPath();
    return std::move(scenery_);
  }

 private:
  struct Sightings {
    std::vector<Eigen::Vector3d> positions;  // In the world.
    std::optional<Shape> first;
  };

  std::optional<Rigid3> Value(Id pose) const {
    const std::optional<Rigid3>& value =
        graph_.poses[poses_[pose]].world_from_pose;
    return value ? std::optional(Normalized(*value)) : std::nullopt;
  }

  void CollectSightings() {
    const IdIndex landmarks(graph_.landmarks);
    std::vector<double> ranges;
    for (const Observation& observation : graph_.observations) {
      const int place = landmarks[observation.landmark];
      const auto seen =
          ToShape(observation.shape, graph_.landmarks[place].type);
      const auto world_from_pose = Value(observation.pose);
      const auto pose_from_sensor =
          observation.mount ? Value(*observation.mount) : Rigid3();
      if (!seen || !world_from_pose || !pose_from_sensor) continue;
      const Shape shape = *world_from_pose * *pose_from_sensor * *seen;
      ranges.push_back(seen->frame_from_shape.translation.norm());
      sightings_[place].positions.push_back(shape.frame_from_shape.translation);
      if (!sightings_[place].first) sightings_[place].first = shape;
    }
    for (const PartialObservation& part : graph_.partial_observations) {
      const auto world_from_pose = Value(part.pose);
      if (!world_from_pose) continue;
      ranges.push_back(part.position.norm());
      sightings_[landmarks[part.landmark]].positions.push_back(
          *world_from_pose * part.position);
    }
    if (ranges.empty()) {
      for (const Odometry& edge : graph_.odometry) {
        ranges.push_back(4 * edge.from_from_to.translation.norm());
      }
    }
    // The sensor's range sets the scale, for a table top as for a street.
    const double median = Median(std::move(ranges));
    const double range = median > 0 ? median : 4;
    margin_ = range / 6;
    scenery_.thickness = range / 120;
  }

  // In the shape's frame, without those so far off it that they must be wrong.
  std::vector<Eigen::Vector3d> WhereSeen(const Shape& shape,
                                         const Sightings& sightings) const {
    const Rigid3 shape_from_world = Inverse(shape.frame_from_shape);
    std::vector<double> offsets;
    for (const Eigen::Vector3d& position : sightings.positions) {
      const Shape slid = SlidTowards(shape, position);
      offsets.push_back((slid.frame_from_shape.translation - position).norm());
    }
    const double limit = 5 * Median(offsets) + scenery_.thickness;
    std::vector<Eigen::Vector3d> points;
    for (size_t i = 0; i < offsets.size(); ++i) {
      if (offsets[i] > limit) continue;
      points.push_back(shape_from_world * sightings.positions[i]);
    }
    if (points.empty()) points.emplace_back(0, 0, 0);
    return points;
  }

  Eigen::AlignedBox3d BoxSeen(const Shape& shape, const Sightings& sightings,
                              double room) const {
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& point : WhereSeen(shape, sightings)) {
      box.extend(point);
    }
    box.min().array() -= room;
    box.max().array() += room;
    return box;
  }

  Scenery::Item ItemOf(const Landmark& landmark,
                       const std::optional<Shape>& shape,
                       const Sightings& sightings) const {
    const std::optional<Quadric>& quadric = landmark.shape.quadric;
    if (quadric && sightings.first && !DecomposeAs(*quadric, landmark.type)) {
      return {PatchSeen(shape.value_or(*sightings.first), sightings),
              Drifted(*quadric, sightings)};
    }
    if (!shape) return {};
    std::optional<Patch> patch;
    if (const std::optional<Extent>& extent = landmark.extent) {
      if (const auto frame = extent->pose ? Value(*extent->pose) : Rigid3())
        patch = PatchWithin(*shape, *extent, *frame);
    }
    if (!patch) patch = PatchSeen(*shape, sightings);
    return {std::move(patch), std::nullopt};
  }

  DriftedSurface Drifted(const Quadric& quadric,
                         const Sightings& sightings) const {
    const Shape& seen = *sightings.first;
    const bool has_surface = Traits(seen.shape_class).canonical[3] != 0;
    const double room = margin_ + (has_surface ? seen.size.maxCoeff() : 0);
    return {seen.frame_from_shape,
            Transformed(Inverse(seen.frame_from_shape), quadric),
            BoxSeen(seen, sightings, room)};
  }

  Patch PatchSeen(const Shape& shape, const Sightings& sightings) const {
    const ShapeType type = Traits(shape.shape_class).type;
    Patch patch;
    patch.shape = shape;
    if (type == ShapeType::kPlane) {
      Eigen::Quaterniond& rotation = patch.shape.frame_from_shape.rotation;
      rotation = Upright(PrincipalDirection(shape));
      rotation *= TightestSpin(WhereSeen(patch.shape, sightings), margin_);
      const Eigen::AlignedBox3d box = BoxSeen(patch.shape, sightings, margin_);
      patch.outline = {{{box.min().y(), box.min().z()},
                        {box.max().y(), box.min().z()},
                        {box.max().y(), box.max().z()},
                        {box.min().y(), box.max().z()}}};
    } else if (type == ShapeType::kCone) {
      // An observation gives the apex, and not which half was seen.
      patch.high = 2 * margin_ * shape.size.normalized().z();
      patch.low = -patch.high;
    } else if (HasEnds(patch)) {
      const Eigen::AlignedBox3d box = BoxSeen(shape, sightings, margin_);
      patch.low = box.min().z();
      patch.high = box.max().z();
    }
    return patch;
  }

  // A merged cloud's one pose is the origin of its coordinates, and may lie
  // thousands of kilometres from it.
  bool HasOnlyADistantPose() const {
    constexpr double kFarthestSensor = 10;
    if (graph_.poses.size() != 1 || graph_.observations.empty()) return false;
    Eigen::AlignedBox3d box;
    for (const auto& [patch, drifted] : scenery_.landmarks) {
      if (!patch || !patch->is_measured) continue;
      box.extend(MiddleOf(*patch));
      for (const Points& ring : OutlineInWorld(*patch)) box.extend(ring[0]);
      if (HasEnds(*patch)) box.extend(PointOnAxis(*patch, patch->low));
    }
    const Rigid3 pose = Value(graph_.poses[0].id).value_or(Rigid3());
    return !box.isEmpty() && box.exteriorDistance(pose.translation) >
                                 kFarthestSensor * box.sizes().norm();
  }

  void AddPath() {
    if (HasOnlyADistantPose()) return;
    std::vector<Scenery::Stop>& path = scenery_.path;
    for (const Pose* pose : PosesOnPath(graph_))
      path.push_back({pose->id, Normalized(*pose->world_from_pose)});
    const IdIndex stops(path);
    std::vector<bool> tied(path.size());
    for (const Odometry& edge : graph_.odometry) {
      const auto [low, high] = std::minmax({stops[edge.from], stops[edge.to]});
      if (low >= 0 && high == low + 1) tied[high] = true;
    }
    const size_t num_tied = std::count(tied.begin(), tied.end(), true);
    for (size_t i = 0; i < path.size(); ++i)
      path[i].starts_anew = i == 0 || (!tied[i] && 2 * num_tied > path.size());
  }

  const Graph& graph_;
  const IdIndex poses_;
  std::vector<Sightings> sightings_;
  double margin_ = 0;  // Of an unbounded shape, around where it was seen.
  Scenery scenery_;
};

}  // namespace

Scenery SceneryOf(const Graph& graph) { return SceneryBuilder(graph).Run(); }

}  // namespace quadopt
