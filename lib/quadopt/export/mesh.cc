#include "quadopt/export/mesh.h"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "quadopt/base/bytes.h"
#include "quadopt/graph/id_index.h"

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

void AddRod(const Eigen::Vector3d& from, const Eigen::Vector3d& to,
            double radius, const Colour& colour, Mesh* mesh) {
  const double length = (to - from).norm();
  if (length == 0) return;
  const Rigid3 world_from_rod = {
      RotationWithDirection(ShapeType::kLine, to - from), from};
  MeshBuilder(world_from_rod, colour, 3, mesh)
      .AddRings({{radius, radius, 0}, {radius, radius, length}});
}

// A rod from each pose to the next by id, and a spike along each x axis.
void AddTrajectory(const Scenery& scenery, Mesh* mesh) {
  const Rigid3 pose_from_spike = {
      RotationWithDirection(ShapeType::kLine, Eigen::Vector3d::UnitX())};
  const double radius = 2 * scenery.thickness;
  for (size_t i = 0; i < scenery.path.size(); ++i) {
    const Rigid3& world_from_pose = scenery.path[i].world_from_pose;
    MeshBuilder(world_from_pose * pose_from_spike, kTrajectoryColour, 4, mesh)
        .AddRings({{0, 0, 0}, {radius, radius, 0}, {0, 0, 3 * radius}});
    if (i == 0) continue;
    AddRod(scenery.path[i - 1].world_from_pose.translation,
           world_from_pose.translation, scenery.thickness, kTrajectoryColour,
           mesh);
  }
}

void AddLoopClosures(const Graph& graph, const Scenery& scenery, Mesh* mesh) {
  const IdIndex poses(graph.poses);
  const auto rank = [&](Id id) {
    return std::partition_point(
        scenery.path.begin(), scenery.path.end(),
        [&](const Scenery::Stop& stop) { return stop.id < id; });
  };
  for (const Odometry& edge : graph.odometry) {
    const auto& from = graph.poses[poses[edge.from]].world_from_pose;
    const auto& to = graph.poses[poses[edge.to]].world_from_pose;
    if (from && to && std::abs(rank(edge.from) - rank(edge.to)) > 1) {
      AddRod(from->translation, to->translation, scenery.thickness / 2,
             kLoopColour, mesh);
    }
  }
}

}  // namespace

Colour ColourOf(ShapeType type) { return kTypeColours[static_cast<int>(type)]; }

void AddLandmarkSurface(const Scenery& scenery, int place, Mesh* mesh) {
  const auto& [patch, drifted] = scenery.landmarks[place];
  if (!patch) return;
  const int sides = scenery.landmarks.size() > 1000 ? 12 : 32;
  const Colour colour = ColourOf(Traits(patch->shape.shape_class).type);
  // An imaginary quadric has no surface, so then show what was seen.
  if (drifted && MeshBuilder(drifted->world_from_box, colour, sides, mesh)
                     .AddContour(drifted->quadric, drifted->box))
    return;
  AddPatch(*patch, scenery.thickness, colour, sides, mesh);
}

void WriteMesh(const Graph& graph, OutputFile* file) {
  const Scenery scenery = SceneryOf(graph);
  Mesh mesh;
  for (int i = 0; i < static_cast<int>(scenery.landmarks.size()); ++i)
    AddLandmarkSurface(scenery, i, &mesh);
  AddTrajectory(scenery, &mesh);
  AddLoopClosures(graph, scenery, &mesh);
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
      AppendLittleEndian(BitCast<std::uint64_t>(coordinate), 8, &record);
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
