#include "quadopt/export/mesh.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <string>

#include "quadopt/base/quantile.h"
#include "quadopt/export/extent_mesh.h"
#include "quadopt/export/mesh_builder.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"

namespace quadopt {
namespace {

// In the order of ShapeType.
constexpr std::array<Colour, kNumShapeTypes> kTypeColours = {{{31, 90, 200},
                                                              {240, 130, 20},
                                                              {225, 195, 90},
                                                              {60, 170, 100},
                                                              {150, 95, 190},
                                                              {90, 180, 230},
                                                              {150, 55, 75}}};
constexpr Colour kTrajectoryColour = {220, 30, 30};
constexpr Colour kLoopColour = {130, 130, 130};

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

class GraphMesher {
 public:
  explicit GraphMesher(const Graph& graph)
      : graph_(graph),
        poses_(graph.poses),
        sides_(graph.landmarks.size() > 1000 ? 12 : 32),
        sightings_(graph.landmarks.size()),
        is_mount_(graph.poses.size()) {}

  Mesh Run() && {
    CollectSightings();
    const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph_);
    for (size_t i = 0; i < shapes.size(); ++i) {
      AddLandmark(graph_.landmarks[i], shapes[i], sightings_[i]);
    }
    AddTrajectory();
    return std::move(mesh_);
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
      if (observation.mount) is_mount_[poses_[*observation.mount]] = true;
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
    thickness_ = range / 120;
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
    const double limit = 5 * Median(offsets) + thickness_;
    std::vector<Eigen::Vector3d> points;
    for (size_t i = 0; i < offsets.size(); ++i) {
      if (offsets[i] > limit) continue;
      points.push_back(shape_from_world * sightings.positions[i]);
    }
    if (points.empty()) points.emplace_back(0, 0, 0);
    return points;
  }

  void AddLandmark(const Landmark& landmark, const std::optional<Shape>& shape,
                   const Sightings& sightings) {
    const Colour& colour = kTypeColours[static_cast<int>(landmark.type)];
    const std::optional<Quadric>& quadric = landmark.shape.quadric;
    if (quadric && sightings.first && !DecomposeAs(*quadric, landmark.type)) {
      if (AddDrifted(*quadric, sightings, colour)) return;
      // An imaginary quadric has no surface, so show what was seen.
      AddShape(shape.value_or(*sightings.first), sightings, colour);
    } else if (shape && !AddExtent(landmark, *shape, colour)) {
      AddShape(*shape, sightings, colour);
    }
  }

  bool AddExtent(const Landmark& landmark, const Shape& shape,
                 const Colour& colour) {
    if (!landmark.extent) return false;
    const Extent& extent = *landmark.extent;
    const std::optional<Rigid3> world_from_extent =
        extent.pose ? Value(*extent.pose) : Rigid3();
    return world_from_extent &&
           AddWithinExtent(shape, extent, *world_from_extent, colour, sides_,
                           &mesh_);
  }

  bool AddDrifted(const Quadric& quadric, const Sightings& sightings,
                  const Colour& colour) {
    const Shape& seen = *sightings.first;
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& point : WhereSeen(seen, sightings)) {
      box.extend(point);
    }
    const bool has_surface = Traits(seen.shape_class).canonical[3] != 0;
    const double room = margin_ + (has_surface ? seen.size.maxCoeff() : 0);
    box.min().array() -= room;
    box.max().array() += room;
    const Rigid3& world_from_box = seen.frame_from_shape;
    return MeshBuilder(world_from_box, colour, sides_, &mesh_)
        .AddContour(Transformed(Inverse(world_from_box), quadric), box);
  }

  void AddShape(Shape shape, const Sightings& sightings, const Colour& colour) {
    const ShapeType type = Traits(shape.shape_class).type;
    Rigid3& world_from_shape = shape.frame_from_shape;
    if (type == ShapeType::kPlane) {
      world_from_shape.rotation = Upright(PrincipalDirection(shape));
      world_from_shape.rotation *=
          TightestSpin(WhereSeen(shape, sightings), margin_);
    }
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& point : WhereSeen(shape, sightings)) {
      box.extend(point);
    }
    box.min().array() -= margin_;
    box.max().array() += margin_;
    const bool thin = type == ShapeType::kPoint || type == ShapeType::kLine;
    const Eigen::Vector3d size = thin ? thickness_ * shape.size : shape.size;
    MeshBuilder builder(world_from_shape, colour, thin ? 6 : sides_, &mesh_);
    switch (type) {
      case ShapeType::kPoint:
        builder.AddEllipsoid(3 * size);
        break;
      case ShapeType::kSphere:
      case ShapeType::kEllipsoid:
        builder.AddEllipsoid(size);
        break;
      case ShapeType::kPlane:
        builder.AddRectangle(box);
        break;
      case ShapeType::kLine:
      case ShapeType::kCylinder:
        builder.AddRings({{size.x(), size.y(), box.min().z()},
                          {size.x(), size.y(), box.max().z()}});
        break;
      case ShapeType::kCone: {
        // An observation gives the apex, and not which half was seen.
        const Eigen::Vector3d rim = 2 * margin_ * size.normalized();
        builder.AddRings({{rim.x(), rim.y(), -rim.z()}, {0, 0, 0}, rim});
        break;
      }
    }
  }

  void AddRod(const Eigen::Vector3d& from, const Eigen::Vector3d& to,
              double radius, const Colour& colour) {
    const double length = (to - from).norm();
    if (length == 0) return;
    const Rigid3 world_from_rod = {
        RotationWithDirection(ShapeType::kLine, to - from), from};
    MeshBuilder(world_from_rod, colour, 3, &mesh_)
        .AddRings({{radius, radius, 0}, {radius, radius, length}});
  }

  // A rod from each pose to the next by id, and a spike along each x axis.
  void AddTrajectory() {
    std::vector<Id> ids;
    for (size_t i = 0; i < graph_.poses.size(); ++i) {
      const Pose& pose = graph_.poses[i];
      if (pose.world_from_pose && !pose.auxiliary && !is_mount_[i])
        ids.push_back(pose.id);
    }
    std::sort(ids.begin(), ids.end());
    const Rigid3 pose_from_spike = {
        RotationWithDirection(ShapeType::kLine, Eigen::Vector3d::UnitX())};
    for (size_t i = 0; i < ids.size(); ++i) {
      const Rigid3 world_from_pose = *Value(ids[i]);
      const double radius = 2 * thickness_;
      MeshBuilder(world_from_pose * pose_from_spike, kTrajectoryColour, 4,
                  &mesh_)
          .AddRings({{0, 0, 0}, {radius, radius, 0}, {0, 0, 3 * radius}});
      if (i == 0) continue;
      AddRod(Value(ids[i - 1])->translation, world_from_pose.translation,
             thickness_, kTrajectoryColour);
    }
    const auto rank = [&](Id id) {
      return std::lower_bound(ids.begin(), ids.end(), id) - ids.begin();
    };
    for (const Odometry& edge : graph_.odometry) {
      const std::optional<Rigid3> from = Value(edge.from);
      const std::optional<Rigid3> to = Value(edge.to);
      if (from && to && std::abs(rank(edge.from) - rank(edge.to)) > 1) {
        AddRod(from->translation, to->translation, thickness_ / 2, kLoopColour);
      }
    }
  }

  const Graph& graph_;
  const IdIndex poses_;
  const int sides_;
  std::vector<Sightings> sightings_;
  std::vector<bool> is_mount_;
  double margin_ = 0;     // Of an unbounded shape, around where it was seen.
  double thickness_ = 0;  // The radius of what has none.
  Mesh mesh_;
};

void AppendLittleEndian(std::uint64_t bits, int size, std::string* bytes) {
  for (int i = 0; i < size; ++i) {
    bytes->push_back(static_cast<char>(bits >> (8 * i)));
  }
}

}  // namespace

void WriteMesh(const Graph& graph, OutputFile* file) {
  const Mesh mesh = GraphMesher(graph).Run();
  file->Write(
      fmt::format("ply\nformat binary_little_endian 1.0\n"
                  "element vertex {}\n"
                  "property double x\nproperty double y\nproperty double z\n"
                  "property uchar red\nproperty uchar green\n"
                  "property uchar blue\n"
                  "element face {}\n"
                  "property list uchar int vertex_indices\nend_header\n",
                  mesh.vertices.size(), mesh.triangles.size()));
  std::string record;
  for (size_t i = 0; i < mesh.vertices.size(); ++i) {
    record.clear();
    for (const double coordinate : mesh.vertices[i]) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, &coordinate, sizeof(bits));
      AppendLittleEndian(bits, 8, &record);
    }
    record.append(mesh.colours[i].begin(), mesh.colours[i].end());
    file->Write(record);
  }
  for (const auto& triangle : mesh.triangles) {
    record.assign(1, '\3');
    for (const std::int32_t index : triangle) {
      AppendLittleEndian(index, 4, &record);
    }
    file->Write(record);
  }
}

}  // namespace quadopt
