#include "quadopt/as_built/regularity.h"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "as_built/built_site.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/sim/random.h"
#include "quadopt/sim/simulate.h"
#include "quadopt/solve/optimize.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

int CountOf(const Regularity& regularity) {
  int count = 0;
  for (const auto& [name, own] : regularity.accepted) count += own;
  return count;
}

double SquaredTurnErrors(const Graph& graph, const Graph& truth) {
  const auto shapes = LandmarkShapes(graph);
  const auto true_shapes = LandmarkShapes(truth);
  double sum = 0;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    sum += PrincipalDirection(shapes[i].value_or(Shape()))
               .cross(PrincipalDirection(true_shapes[i].value_or(Shape())))
               .squaredNorm();
  }
  return sum;
}

Simulation WorldOfAxes(std::int64_t seed) {
  SimulationOptions options;
  options.seed = seed;
  options.landmarks = 30;
  options.classes = {ShapeClass::kPlane, ShapeClass::kCircularCylinder};
  return Simulate(options);
}

TEST(Regularity, BringsASquareWorldNearerToTheTruth) {
  double before = 0;
  double after = 0;
  for (int seed = 1; seed <= 5; ++seed) {
    Simulation world = WorldOfAxes(seed);
    Optimize({}, &world.graph);
    before += SquaredTurnErrors(world.graph, world.truth);
    AddRegularity(CovarianceIn(world.graph), Eigen::Vector3d::UnitZ(),
                  &world.graph);
    Optimize({}, &world.graph);
    after += SquaredTurnErrors(world.graph, world.truth);
  }
  EXPECT_LT(after, before / 2);
}

TEST(Regularity, AcceptsNextToNothingAmongRandomShapes) {
  int accepted = 0;
  for (int seed = 1; seed <= 10; ++seed) {
    Random random(seed, 0);
    BuiltSite site;
    for (int i = 0; i < 60; ++i) {
      const Eigen::Matrix3d axes = random.UniformRotation().matrix();
      const Eigen::Vector3d at = random.Uniform3(0, 20);
      if (i % 2 == 0) {
        site.AddPlane(axes.col(0), {{at, at + axes.col(1), at + axes.col(2)}});
      } else {
        site.AddPipe(at, at + axes.col(0), random.Uniform(0.05, 1));
      }
      site.graph.observations.back().noise.sigma = {0.003, 0.01, 0.002};
    }
    accepted += CountOf(AddRegularity(CovarianceIn(site.graph),
                                      Eigen::Vector3d::UnitZ(), &site.graph));
  }
  // Of some 40,000 that were proposed.
  EXPECT_LE(accepted, 3);
}

TEST(Regularity, NamesAWallThatLeansAndLeavesItLeaning) {
  BuiltSite site;
  site.AddRoom({{0, 0}, {9, 0}, {9, 4}, {0, 4}}, 0, 3);
  const Eigen::Vector3d normal = Eigen::Vector3d(1, 0, -0.005).normalized();
  const Id leaning = site.AddPlane(
      normal, {{{4, 0, 0}, {4, 3, 0}, {4.015, 3, 3}, {4.015, 0, 3}}});
  const auto regularize = [&] {
    return AddRegularity(CovarianceIn(site.graph), Eigen::Vector3d::UnitZ(),
                         &site.graph);
  };
  const Regularity regularity = regularize();
  ASSERT_EQ(regularity.near_misses.size(), 1);
  EXPECT_EQ(regularity.near_misses[0].landmark, leaning);
  EXPECT_NEAR(regularity.near_misses[0].size, 0.005, 1e-6);
  // Two make the decks level, two the walls parallel, two those plumb, and two
  // square the long walls to the short and to the leaning one.
  EXPECT_EQ(CountOf(regularity), 8);
  EXPECT_EQ(regularity.accepted.at("plumb"), 2);
  Optimize({}, &site.graph);
  EXPECT_NEAR(
      PrincipalDirection(LandmarkShapes(site.graph)[leaning].value_or(Shape()))
          .cross(normal)
          .norm(),
      0, 1e-6);
  EXPECT_EQ(CountOf(regularize()), 0);
}

TEST(Regularity, NeverTakesARightAngleForParallel) {
  BuiltSite site;
  site.AddWall({0, 0}, {4, 0}, 0, 3);
  site.AddWall({0, 0}, {1e-7, 4}, 0, 3);
  EXPECT_THAT(AddRegularity(CovarianceIn(site.graph), std::nullopt, &site.graph)
                  .accepted,
              ::testing::ElementsAre(::testing::Pair("perpendicular", 1)));
}

TEST(Regularity, TiesWhatLiesInLineOrIsOfOneSize) {
  BuiltSite site;
  for (const double x : {0, 5, 10}) {
    site.AddWall({x, 0}, {x + 4, 0}, 0, 3);
    site.AddPipe({x, 2, 1}, {x + 4, 2, 1}, x < 10 ? 0.2 : 0.3);
  }
  const auto accepted =
      AddRegularity(CovarianceIn(site.graph), std::nullopt, &site.graph)
          .accepted;
  EXPECT_EQ(accepted.at("coplanar"), 2);
  EXPECT_EQ(accepted.at("coaxial"), 2);
  EXPECT_EQ(accepted.at("equal_size"), 1);
  EXPECT_NEAR(Optimize({}, &site.graph).final_chi2, 0, 1e-6);
}

TEST(AsBuiltFlags, WriteTheirFilesAndRefuseWhatMakesNoSense) {
  const TemporaryFolder folder;
  BuiltSite site;
  site.AddRoom({{0, 0}, {5, 0}, {5, 4}, {0, 4}}, 0, 2.7);
  site.AddPipe({0, 2, 2.5}, {5, 2, 2.5}, 0.0603);
  WriteGraph(folder.Path("g.yaml"), site.graph);
  const CommandResult result = RunShell(
      "quadopt g.yaml --regularize --up Z --as_built a.json --plan p.svg "
      "--mesh m.dxf --report r.json",
      folder.path());
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_THAT(result.out, ::testing::HasSubstr("As built: 1 room of 20.00 m²"));
  const auto built = nlohmann::json::parse(folder.Read("a.json"));
  EXPECT_EQ(built["rooms"][0]["area"], 20);
  EXPECT_EQ(built["pipe_runs"][0]["nominal_size"], "DN 50 (NPS 2)");
  EXPECT_EQ(nlohmann::json::parse(folder.Read("r.json"))["regularize"],
            built["regularize"]);
  EXPECT_THAT(folder.Read("p.svg"), ::testing::HasSubstr(">20.00 m²</text>"));
  EXPECT_THAT(folder.Read("m.dxf"),
              ::testing::HasSubstr("POLYLINE\n  8\npipe_run"));
  EXPECT_THAT(RunShell("quadopt g.yaml --out g.g2o --quiet && quadopt g.g2o "
                       "--regularize --out -",
                       folder.path())
                  .out,
              ::testing::HasSubstr("QUADOPT_RELATION"));
  for (const char* flags :
       {"--plan p.pdf", "--up 0,0,0", "--up 1,2", "--as_built g.yaml",
        "--regularize --max_iterations 0", "--regularize --param full"}) {
    EXPECT_EQ(
        RunShell(std::string("quadopt g.yaml ") + flags, folder.path()).status,
        1)
        << flags;
  }
}

}  // namespace
}  // namespace quadopt
