// Graphs made elsewhere, against the figures of independent solvers.

#include "quadopt/graph/id_index.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/trajectory.h"
#include "solve/pose_graphs.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

Graph ReferenceGraph(const std::string& name) {
  return ReadGraph(ReferencePath("graphs/" + name + ".yaml"));
}

PoseErrors ErrorsAgainstTruth(const std::string& name, const Graph& graph) {
  const Trajectory truth =
      ReadTrajectory(ReferencePath("graphs/" + name + ".truth.tum"));
  std::vector<PosePair> pairs;
  pairs.reserve(truth.poses.size());
  for (size_t i = 0; i < truth.poses.size(); ++i) {
    pairs.push_back({truth.poses[i].world_from_pose,
                     Normalized(*graph.poses[i].world_from_pose)});
  }
  return AbsoluteErrors(pairs);
}

TEST(Reference, ExactDataIsRecoveredFromShapesAndFromCoefficients) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Graph shapes = ReferenceGraph("all_shapes_exact");
  Graph bare = shapes;
  Random random(1, 0);
  for (Observation& observation : bare.observations) {
    Graph one;
    one.landmarks = {shapes.landmarks[observation.landmark]};
    one.landmarks[0].shape = std::exchange(observation.shape, {});
    observation.shape.quadric =
        std::sinh(random.Normal3(8).x()) * Compose(*LandmarkShapes(one)[0]);
  }
  for (const Graph& input : {shapes, bare}) {
    for (const Parameterization parameterization :
         {Parameterization::kDecomposed, Parameterization::kFull,
          Parameterization::kRegularized}) {
      Graph graph = input;
      Optimize({parameterization}, &graph);
      const PoseErrors errors = ErrorsAgainstTruth("all_shapes_exact", graph);
      EXPECT_LT(std::max(errors.rotation.max, errors.translation.max), 1e-6);
    }
  }
}

TEST(Reference, SimulatedGraphsComeNearTheirBestErrors) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const struct {
    std::string name;
    double rotation, translation, margin;
  } cases[] = {{"all_shapes_noisy", 0.0331, 0.1617, 1.03},
               {"coefficients", 0.0186, 0.0992, 1.1},
               {"bad_guess", 0.0155, 0.0818, 1.1},
               {"no_guess", 0.0285, 0.1499, 1.1},
               {"outliers", 0.0213, 0.1222, 1.1}};
  for (const auto& best : cases) {
    Graph graph = ReferenceGraph(best.name);
    Options options;
    if (best.name == "outliers") options.robust = RobustLoss::kGnc;
    const Summary summary = Optimize(options, &graph);
    const PoseErrors errors = ErrorsAgainstTruth(best.name, graph);
    EXPECT_LT(errors.rotation.rms, best.rotation * best.margin) << best.name;
    EXPECT_LT(errors.translation.rms, best.translation * best.margin)
        << best.name;
    EXPECT_LE(summary.iterations, 10) << best.name;
    EXPECT_EQ(summary.rejected.size(), best.name == "outliers" ? 78 : 0);
  }
}

TEST(Reference, RealShapesReachTheIndependentOptimum) {
  SKIP_WITHOUT_REFERENCE_DATA();
  Graph arena = ReferenceGraph("arena");
  EXPECT_NEAR(Optimize({}, &arena).final_chi2, 767.5, 0.1);
  Graph room = ReferenceGraph("round_wall");
  EXPECT_NEAR(Optimize({}, &room).final_chi2, 1059.9, 0.1);
  const auto bay = std::find_if(
      room.landmarks.begin(), room.landmarks.end(),
      [](const Landmark& each) { return each.type == ShapeType::kCylinder; });
  EXPECT_NEAR(bay->shape.size[0], 2.743, 0.001);
}

TEST(Reference, PoseGraphsReachTheLowestKnownChi2) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::pair<std::string, double> cases[] = {
      {"parking-garage", 1.2387}, {"sphere2500", 727.15}, {"torus3D", 14574.7},
      {"cubicle", 2379.9},        {"points", 234073.8},   {"intel_2d", 45.0047},
      {"csail_2d", 40.5551}};
  for (const auto& [name, chi2] : cases) {
    Graph graph = ReadGraph(ReferencePath("g2o/" + name + ".g2o"));
    const Summary summary = Optimize({}, &graph);
    EXPECT_NEAR(summary.final_chi2 / chi2, 1, 2e-5) << name;
    EXPECT_LE(summary.iterations, 4) << name;
    EXPECT_THAT(summary.free_poses, testing::IsEmpty()) << name;
  }
}

// The right answers come with the files.
TEST(Reference, FalseLoopClosuresAreRejected) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, wrong, chi2] :
       {std::tuple("false_loops", 2, 112.03),
        std::tuple("many_false_loops", 665, 3993.3),
        std::tuple("unit_information", 10, 0.0455)}) {
    Graph graph =
        ReadGraph(ReferencePath("faults/" + std::string(name) + ".g2o"));
    const Summary summary = Optimize(Robust(), &graph);
    EXPECT_EQ(summary.rejected_odometry,
              Range(graph.odometry.size() - wrong, wrong))
        << name;
    EXPECT_NEAR(summary.final_chi2 / chi2, 1, 1e-3) << name;
  }
}

TEST(Reference, RealLoopClosuresAreKept) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const std::string name : {"parking-garage", "sc_dlo_no_information"}) {
    Graph graph = ReadGraph(ReferencePath("g2o/" + name + ".g2o"));
    EXPECT_LT(Optimize(Robust(), &graph).rejected_odometry.size(),
              5 + graph.odometry.size() / 200)
        << name;
  }
}

TEST(Reference, AHeavyTailIsNotTakenForFalseLoops) {
  SKIP_WITHOUT_REFERENCE_DATA();
  Graph graph = ReadGraph(ReferencePath("g2o/cubicle.g2o"));
  EXPECT_NEAR(Optimize(Robust(), &graph).final_chi2, 2379.9, 0.1);
}

TEST(Reference, OtherToolsFilesEndWhereTheyShould) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, poses, x, y] :
       {std::tuple("expmap.g2o", 2, 0.955, -0.295),
        std::tuple("toro.g2o", 2, 1.1, 0.0),
        std::tuple("rtabmap_marker.g2o", 5, 7.942, 0.095),
        std::tuple("hdl/graph.g2o", 11, 9.0, 0.0)}) {
    Graph graph = ReadGraph(ReferencePath("faults/" + std::string(name)));
    Optimize({}, &graph);
    const Trajectory trajectory = TrajectoryOf(graph);
    EXPECT_EQ(trajectory.poses.size(), poses) << name;
    EXPECT_LT((trajectory.poses.back().world_from_pose.translation.head<2>() -
               Eigen::Vector2d(x, y))
                  .norm(),
              2e-3)
        << name;
  }
}

// The RMS error after a rigid alignment, at the poses that the truth has.
double ErrorAgainst(const std::string& truth, const Graph& graph) {
  const IdIndex poses(graph.poses);
  std::vector<PosePair> pairs;
  for (const TimedPose& pose :
       ReadTrajectory(ReferencePath(truth + ".tum")).poses) {
    const int place = poses[std::llround(pose.time)];
    if (place >= 0)
      pairs.push_back(
          {pose.world_from_pose, *graph.poses[place].world_from_pose});
  }
  const Rigid3 alignment = RigidAlignment(pairs);
  for (PosePair& pair : pairs) pair.estimate = alignment * pair.estimate;
  return AbsoluteErrors(pairs).translation.rms;
}

// A room's limit is 1.5 times its error without the false loop closures. The
// others leave a margin above what other robust solvers reach.
TEST(Reference, RealFrontEndsLoopClosuresDoNotCollapseTheMap) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, truth, limit] :
       {std::tuple{"field/bicocca_0.000", "field/bicocca.truth", 1.25},
        {"field/bicocca_0.150", "field/bicocca.truth", 1.25},
        {"field/home_at", "field/home_at.truth", 0.075},
        {"field/livingroom1", "field/livingroom1.truth", 0.105},
        {"field/tunnels", "field/tunnels.reference", 3.0},
        {"faults/gnss_multipath", "faults/gnss_multipath.truth", 0.62}}) {
    for (const RobustLoss loss : {RobustLoss::kGnc, RobustLoss::kHuber}) {
      Graph graph = ReadGraph(ReferencePath(std::string(name) + ".g2o"));
      Optimize(Robust(loss), &graph);
      EXPECT_LT(ErrorAgainst(truth, graph), limit) << name;
    }
  }
}

TEST(Reference, NorDoTheyWithPlaceholderInformation) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, truth, limit] :
       {std::tuple{"field/bicocca_0.300", "field/bicocca.truth", 2.5},
        {"field/office2", "field/office2.truth", 0.12}}) {
    Graph graph = ReadGraph(ReferencePath(std::string(name) + ".g2o"));
    for (Odometry& edge : graph.odometry) edge.noise = {{1, 1, {}}, {}};
    Optimize(Robust(), &graph);
    EXPECT_LT(ErrorAgainst(truth, graph), limit) << name;
  }
}

TEST(Reference, RealLoopClosuresGetTrueAdvice) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto solve = [](const std::string& name, const Options& options) {
    Graph graph = ReadGraph(ReferencePath(name + ".g2o"));
    return Optimize(options, &graph);
  };
  const Summary loose = solve("faults/loose_loops", Robust());
  EXPECT_THAT(loose.rejected_odometry, testing::IsEmpty());
  EXPECT_THAT(loose, Warns("poor_fit", Says("sigmas")));
  EXPECT_THAT(solve("field/tunnels", Robust()),
              Warns("poor_fit", Says("sigmas")));
  EXPECT_THAT(solve("field/outdoor", Robust()),
              Warns("rival_explanation", Number("distance", testing::Gt(10))));
  EXPECT_THAT(solve("g2o/cubicle", {}), testing::Not(Warns("hidden_outliers")));
}

TEST(Reference, OtherFaultsAreSolvedOrNamed) {
  SKIP_WITHOUT_REFERENCE_DATA();
  Graph graph;
  const auto solve = [&](const std::string& name, const Options& options) {
    graph = ReadGraph(ReferencePath("faults/" + name + ".g2o"));
    return Optimize(options, &graph);
  };
  EXPECT_NEAR(solve("rigid_links", {}).final_chi2, 2.52523, 1e-5);
  EXPECT_EQ(solve("rounded_rank4", {}).free_poses.at(0).directions.size(), 2);
  EXPECT_THAT(solve("two_fixed_poses", {}),
              Warns("anchor_conflict", OnLine("two_fixed_poses.g2o", 400),
                    OfPoses(testing::Contains(1000))));
  const Summary gnss = solve("gnss_jumps", Robust());
  EXPECT_LT(gnss.final_chi2, 1.2 * gnss.degrees_of_freedom);
  EXPECT_EQ(gnss.noise_scale, 1);
  EXPECT_THAT(solve("straight_road", {}),
              Warns("free_directions", Says("together turn about")));
  EXPECT_GT(
      (graph.poses[50].world_from_pose->rotation * Eigen::Vector3d::UnitZ())
          .z(),
      0.99);
}

}  // namespace
}  // namespace quadopt
