#include <gmock/gmock.h>

#include "quadopt/base/input_error.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/solve/optimize.h"
#include "support/mesh_triangles.h"

namespace quadopt {
namespace {

// With one pose at the origin.
Graph GraphWith(const std::string& landmark, const std::string& more = "") {
  const TemporaryFolder folder;
  return ReadGraph(folder.Write("graph.yaml",
                                "poses:\n  - {id: 4, position: [0, 0, 0], "
                                "quaternion_xyzw: [0, 0, 0, 1]}\n"
                                "landmarks:\n  - {id: 0, " +
                                    landmark + "}\n" + more));
}

struct Drawn {
  explicit Drawn(const Graph& graph) {
    for (const auto& [a, b, c] : SurfaceTriangles(graph)) {
      area += (b - a).cross(c - a).norm() / 2;
      box.extend(a).extend(b).extend(c);
    }
  }
  void ExpectBox(const Eigen::Vector3d& low,
                 const Eigen::Vector3d& high) const {
    EXPECT_LT((box.min() - low).norm(), 1e-4) << box.min().transpose();
    EXPECT_LT((box.max() - high).norm(), 1e-4) << box.max().transpose();
  }

  double area = 0;
  Eigen::AlignedBox3d box;
};

// An L of 12 m², less a hole of 1, and a separate triangle of 2.
constexpr const char* kFloor =
    "type: plane, position: [9, 9, -1], normal: [0, 0, 1], extent: {pose: 4, "
    "outline: [[0,0,-1, 4,0,-1, 4,2,-1, 2,2,-1, 2,4,-1, 0,4,-1], "
    "[0.5,0.5,-1, 1.5,0.5,-1, 1.5,1.5,-1, 0.5,1.5,-1], [5,0,-1, 7,0,-1, "
    "5,2,-1]]}";

TEST(ExtentMesh, AnOutlineMayBeConcaveWithHolesAndPieces) {
  const Drawn floor(GraphWith(kFloor));
  EXPECT_NEAR(floor.area, 13, 1e-9);
  floor.ExpectBox({0, 0, -1}, {7, 4, -1});
}

// The solve turns the map about the floor's normal, which the floor alone could
// not show, and lowers the floor.
TEST(ExtentMesh, AnOutlineFollowsTheSolve) {
  for (const Parameterization parameterization :
       {Parameterization::kDecomposed, Parameterization::kRegularized,
        Parameterization::kFull}) {
    Graph graph = GraphWith(kFloor,
                            "observations:\n  - {pose: 4, landmark: 0, "
                            "position: [1, 1, -1.5], normal: [0, 0, 1], "
                            "sigma: {rotation: 0.01, translation: 0.01}}\n"
                            "priors:\n  - {pose: 4, position: [10, 0, 0], "
                            "quaternion_xyzw: [0, 0, 1, 1], "
                            "sigma: {rotation: 0.01, translation: 0.01}}\n");
    Options options;
    options.parameterization = parameterization;
    Optimize(options, &graph);
    Drawn(graph).ExpectBox({6, 0, -1.5}, {10, 7, -1.5});
  }
}

TEST(ExtentMesh, CurvedShapesKeepTheirEndsArcAndHalf) {
  const Drawn half_pipe(GraphWith(
      "type: cylinder, position: [0, 0, 50], axis: [0, 0, -1], size: [2], "
      "extent: "
      "{ends: [0, 0, 1, 0.1, 0, 4], facing: [0, 1, 0], arc: 3.14159265}"));
  EXPECT_NEAR(half_pipe.area, 6 * M_PI, 0.02);
  half_pipe.ExpectBox({-2, 0, 1}, {2, 2, 4});

  const Drawn frustum(GraphWith(
      "type: cone, position: [0, 0, 0], axis: [0, 0, 1], size: [0.75], extent: "
      "{ends: [0, 0, -4, 0, 0, -8]}"));
  EXPECT_NEAR(frustum.area, M_PI * (3 + 6) * 5, 0.6);
  EXPECT_NEAR(frustum.box.min().z(), -8, 1e-9);
  EXPECT_NEAR(frustum.box.max().z(), -4, 1e-9);

  const Drawn dome(
      GraphWith("type: sphere, position: [0, 0, 0], size: [1], extent: "
                "{facing: [1, 0, 0], "
                "arc: 3.14159265}"));
  EXPECT_NEAR(dome.area, 2 * M_PI, 0.05);
  EXPECT_NEAR(dome.box.min().x(), 0, 1e-6);
}

TEST(ExtentMesh, AWrongExtentIsNamedWithItsLine) {
  for (const auto& [landmark, cause] :
       std::vector<std::pair<std::string, std::string>>{
           {"plane, extent: {ends: [0, 0, 0, 1, 1, 1]}",
            "plane's extent has no ends"},
           {"plane, extent: {pose: 4}", "needs a plane's outline"},
           {"plane, extent: {outline: [[0, 0, 0, 1, 1]]}", "has 5 numbers"},
           {"plane, extent: {outline: [0, 0, 0, 1, 1, 1]}", "has 2 corners"},
           {"cone, extent: {pose: 5, ends: [0, 0, 0, 1, 1, 1]}",
            "unknown pose id 5"},
           {"cone, extent: {ends: [0, 0, 0]}", "needs 2"},
           {"cone, extent: {ends: [0, 0, 0, 1, 1, .nan]}", "nan"},
           {"sphere, extent: {arc: 1}", "facing and arc together"},
           {"sphere, extent: {facing: [1, 0, 0], arc: 180}", "in radians"},
           {"sphere, extent: {facing: [1, 0, 0], ark: 1}", "extent.arc"}}) {
    EXPECT_THAT([&text = landmark] { GraphWith("type: " + text); },
                ::testing::ThrowsMessage<InputError>(
                    ::testing::AllOf(::testing::HasSubstr("graph.yaml:4"),
                                     ::testing::HasSubstr(cause))));
  }
}

}  // namespace
}  // namespace quadopt
