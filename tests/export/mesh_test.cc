#include "quadopt/export/mesh.h"

#include <gtest/gtest.h>

#include <cstring>
#include <set>

#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/sim/simulate.h"
#include "support/mesh_triangles.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

// Writes and reads the mesh, and gives the vertices that are not the red of the
// trajectory.
std::vector<Eigen::Vector3d> SurfaceVertices(const Graph& graph) {
  const std::string bytes = MeshBytes(graph);
  const auto after = [&](const std::string& text) {
    return bytes.c_str() + bytes.find(text) + text.size();
  };
  const int vertex_count = std::atoi(after("element vertex "));
  const int face_count = std::atoi(after("element face "));
  const char* next = after("end_header\n");
  EXPECT_EQ(bytes.c_str() + bytes.size() - next,
            27 * vertex_count + 13 * face_count);
  std::vector<Eigen::Vector3d> vertices;
  for (int i = 0; i < vertex_count; ++i, next += 27) {
    if (std::string(next + 24, 3) == "\xdc\x1e\x1e") continue;
    std::memcpy(vertices.emplace_back().data(), next, 24);
  }
  std::set<int> used;
  for (int i = 0; i < face_count; ++i, next += 13) {
    std::array<std::int32_t, 3> corners = {};
    std::memcpy(corners.data(), next + 1, 12);
    used.insert(corners.begin(), corners.end());
  }
  EXPECT_EQ(used.size(), vertex_count);
  EXPECT_TRUE(used.empty() || *used.rbegin() == vertex_count - 1);
  return vertices;
}

Graph LoneLandmark(ShapeClass shape_class) {
  SimulationOptions options;
  options.landmarks = 1;
  options.classes = {shape_class};
  options.observation_noise = {};
  return Simulate(options).truth;
}

// To first order.
double DistanceTo(const Quadric& quadric, const Eigen::Vector3d& point) {
  const Eigen::Vector4d image = QuadricMatrix(quadric) * point.homogeneous();
  return std::abs(image.dot(point.homogeneous())) /
         (2 * image.head<3>().norm() + 1e-6);
}

TEST(Mesh, EachClassLiesOnItsSurfaceAtUtmCoordinates) {
  const Rigid3 utm_from_world = {ExpRotation({0.1, 0.2, 1}), {5e5, 5e6, 100}};
  for (int i = 0; i < kNumShapeClasses; ++i) {
    SCOPED_TRACE(kShapeTable[i].name);
    Graph graph = LoneLandmark(static_cast<ShapeClass>(i));
    const Shape shape = *LandmarkShapes(graph)[0];
    graph.landmarks[0].shape = ToRecord(utm_from_world * shape);
    for (Pose& pose : graph.poses) {
      pose.world_from_pose = utm_from_world * *pose.world_from_pose;
    }
    const std::vector<Eigen::Vector3d> vertices = SurfaceVertices(graph);
    EXPECT_GE(vertices.size(), 4);
    // Points and lines are given a thickness.
    const double allowed = i < 2 ? 0.1 : 1e-6;
    for (const Eigen::Vector3d& vertex : vertices) {
      const Eigen::Vector3d point = Inverse(utm_from_world) * vertex;
      EXPECT_LT(DistanceTo(Compose(shape), point), allowed);
      EXPECT_LT(point.norm(), 12);
    }
  }
}

TEST(Mesh, AWallIsCutToWhereItWasSeenDespiteAWrongObservation) {
  Graph graph;
  graph.poses.emplace_back().world_from_pose = Rigid3();
  const auto wall_at = [](double x, double y, double z) {
    return ToRecord({ShapeClass::kPlane, {{1, 0, 0, 0}, {x, y, z}}});
  };
  graph.landmarks.emplace_back().type = ShapeType::kPlane;
  graph.landmarks[0].shape = wall_at(2, -500, 80);
  for (const ShapeRecord& seen : {wall_at(2, 1, 0), wall_at(2, 5, 0),
                                  wall_at(2, 3, 2), wall_at(9, 70, 0)}) {
    graph.observations.emplace_back().shape = seen;
  }
  Eigen::AlignedBox3d box;
  for (const Eigen::Vector3d& vertex : SurfaceVertices(graph)) {
    box.extend(vertex);
  }
  EXPECT_LE(box.min().y(), 1);
  EXPECT_GE(box.max().y(), 5);
  EXPECT_GE(box.max().z(), 2);
  EXPECT_LT(box.sizes().maxCoeff(), 8);
}

TEST(Mesh, ADriftedQuadricIsDrawnAsWhatItBecame) {
  Graph graph = LoneLandmark(ShapeClass::kSphere);
  const Rigid3 world_from_shape = LandmarkShapes(graph)[0]->frame_from_shape;
  const Quadric hyperboloid =
      Transformed(world_from_shape,
                  (Quadric() << 1, 1, -0.5, 0, 0, 0, 0, 0, 0, -1).finished());
  graph.landmarks[0].shape = {};
  graph.landmarks[0].shape.quadric = hyperboloid;
  const std::vector<Eigen::Vector3d> vertices = SurfaceVertices(graph);
  EXPECT_GT(vertices.size(), 100);
  for (const Eigen::Vector3d& vertex : vertices) {
    ASSERT_LT(DistanceTo(hyperboloid, vertex), 0.02);
  }
}

TEST(Mesh, LeavesOutWhatHasNoValue) {
  SimulationOptions options;
  options.guess = GuessKind::kNone;
  EXPECT_TRUE(SurfaceVertices(Simulate(options).graph).empty());
}

}  // namespace
}  // namespace quadopt
