#include <gmock/gmock.h>

#include <random>
#include <thread>

#include "quadopt/base/input_error.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/solve/factor.h"
#include "quadopt/solve/optimize.h"
#include "quadopt/solve/residuals.h"
#include "support/diagnostics.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace own_factor_test {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

// How far a shape reaches from a pose, along a direction in the pose's frame.
// It depends on all of an ellipsoid, and not on the world.
struct Reach {
  Eigen::Vector3d direction;
  double measured = 0;

  template <typename T>
  bool operator()(const FactorPose<T>& pose, const FactorShape<T>& shape,
                  T* error) const {
    const Eigen::Matrix<T, 3, 1> along = pose.rotation * direction.cast<T>();
    *error =
        along.dot(shape.translation - pose.translation) +
        shape.size.cwiseProduct(shape.rotation.conjugate() * along).norm() -
        measured;
    return true;
  }
};

// One coordinate of the second pose, less that of the first, in the world.
struct Rise {
  double measured;

  template <typename T>
  bool operator()(const FactorPose<T>& from, const FactorPose<T>& to,
                  T* error) const {
    *error = to.translation.z() - from.translation.z() - measured;
    return true;
  }
};

struct LogOfX {
  double measured;

  template <typename T>
  bool operator()(const FactorShape<T>& point, T* error) const {
    if (point.translation.x() <= 0.0) return false;
    *error = log(point.translation.x()) - measured;
    return true;
  }
};

struct Calls {
  std::function<void()> call;

  template <typename T>
  bool operator()(const FactorPose<T>& pose, T* error) const {
    call();
    *error = pose.translation.x() - 5.0;
    return true;
  }
};

// A fixed pose measures one shape in `count` directions, to a centimetre.
Graph ReachesOf(const Shape& truth, const Rigid3& pose, int count, int seed) {
  Graph graph;
  graph.poses.emplace_back().world_from_pose = pose;
  graph.poses[0].fixed = true;
  Shape guess = truth;
  guess.frame_from_shape.rotation.setIdentity();
  guess.frame_from_shape.translation.x() += 0.2;
  guess.size.setConstant(0.5);
  graph.landmarks.emplace_back().type = Traits(truth.shape_class).type;
  graph.landmarks[0].shape = ToRecord(guess);
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  for (int i = 0; i < count; ++i) {
    Reach reach;
    for (double& each : reach.direction) each = normal(random);
    reach.direction.normalize();
    double exact = 0;
    reach(
        {pose.rotation, pose.translation},
        FactorShape<double>{truth.shape_class, truth.frame_from_shape.rotation,
                            truth.frame_from_shape.translation, truth.size},
        &exact);
    reach.measured = exact + 0.01 * normal(random);
    AddFactor<1>(&graph, reach, PoseId{0}, LandmarkId{0}).sigma = {0.01};
  }
  return graph;
}

const Rigid3 kPose = {ExpRotation({0.4, 0.1, -2}), {5e5, 4e6, 30}};
const Shape kEllipsoid =
    kPose * Shape{ShapeClass::kEllipsoid,
                  {ExpRotation({0.3, -0.5, 0.2}), {2, 1, 0}},
                  {0.3, 0.6, 1}};

Graph TwoPoses() {
  Graph graph;
  for (const Id id : {0, 1}) {
    graph.poses.emplace_back().id = id;
    graph.poses.back().world_from_pose.emplace().translation.x() = id;
  }
  Odometry& step = graph.odometry.emplace_back();
  step.to = 1;
  step.from_from_to.translation.x() = 1;
  step.noise.sigma = {0.01, 0.1, {}};
  return graph;
}

Graph PointAt(double x) {
  Graph graph = TwoPoses();
  graph.poses[0].fixed = true;
  graph.landmarks.emplace_back().shape.position = Eigen::Vector3d(x, 0, 0);
  return graph;
}

TEST(OwnFactor, FindsEachShapeFromABallInSiteCoordinates) {
  for (const auto& [shape_class, size] :
       {std::pair(ShapeClass::kSphere, Eigen::Vector3d(0.7, 0.7, 0.7)),
        std::pair(ShapeClass::kSpheroid, Eigen::Vector3d(0.3, 0.3, 1)),
        std::pair(ShapeClass::kEllipsoid, kEllipsoid.size)}) {
    const Shape truth = {shape_class, kEllipsoid.frame_from_shape, size};
    Graph graph = ReachesOf(truth, kPose, 200, 1);
    const Summary summary = Optimize({}, &graph);
    EXPECT_THAT(summary.diagnostics, IsEmpty());
    EXPECT_EQ(summary.degrees_of_freedom,
              200 - Traits(shape_class).DegreesOfFreedom());
    const Shape found = *LandmarkShapes(graph)[0];
    const Rigid3 near = Inverse(truth.frame_from_shape);
    const auto spread = [&](const Shape& shape) {
      const Eigen::Matrix3d axes =
          (near * shape).frame_from_shape.rotation * shape.size.asDiagonal();
      return Eigen::Matrix3d(axes * axes.transpose());
    };
    EXPECT_LT((near * found).frame_from_shape.translation.norm(), 0.005);
    EXPECT_LT((spread(found) - spread(truth)).norm(), 0.02);
  }
}

TEST(OwnFactor, GivesCalibratedCovariances) {
  Options options;
  options.covariance = true;
  constexpr int kSeeds = 100;
  double nees = 0;
  for (int seed = 0; seed < kSeeds; ++seed) {
    Graph graph = ReachesOf(kEllipsoid, kPose, 40, seed);
    Optimize(options, &graph);
    const Landmark& found = graph.landmarks[0];
    const Eigen::Vector3d error =
        found.shape.quaternion->conjugate() *
        (*found.shape.position - kEllipsoid.frame_from_shape.translation);
    const Eigen::Matrix3d covariance =
        FromUpperTriangle(found.uncertainty.covariance).topLeftCorner<3, 3>();
    nees += error.dot(covariance.inverse() * error) / kSeeds;
  }
  // Three standard errors of a mean of chi-squares of 3 degrees of freedom.
  EXPECT_NEAR(nees, 3, 3 * std::sqrt(6.0 / kSeeds));
}

TEST(OwnFactor, LeavesFreeWhatItDoesNotMeasure) {
  Graph graph = PointAt(2);
  AddFactor<1>(&graph, LogOfX{1}, LandmarkId{0}).sigma = {0.1};
  const Summary summary = Optimize({}, &graph);
  EXPECT_NEAR(graph.landmarks[0].shape.position->x(), M_E, 1e-4);
  ASSERT_EQ(summary.free_landmarks.size(), 1);
  ASSERT_EQ(summary.free_landmarks[0].directions.size(), 2);
  for (const auto& direction : summary.free_landmarks[0].directions)
    EXPECT_NEAR(direction[0], 0, 1e-9);
}

TEST(OwnFactor, IsRejectedOnlyIfItSaysSo) {
  Graph given = ReachesOf(kEllipsoid, kPose, 100, 2);
  AddFactor<1>(&given, Reach{Eigen::Vector3d::UnitX(), 5}, PoseId{0},
               LandmarkId{0})
      .sigma = {0.01};
  Options options;
  options.robust = RobustLoss::kGnc;
  Graph graph = given;
  Summary summary = Optimize(options, &graph);
  EXPECT_THAT(Rejected(summary, "factors"), IsEmpty());
  EXPECT_THAT(summary,
              Warns("poor_fit", Says("the factor on pose 0, landmark 0")));

  graph = given;
  for (Factor& factor : graph.factors) factor.noise.trusted = false;
  summary = Optimize(options, &graph);
  EXPECT_THAT(Rejected(summary, "factors"), ElementsAre(100));
  const Residual wrong = Residuals(graph, options, summary).at(100);
  EXPECT_TRUE(wrong.rejected);
  EXPECT_NEAR(wrong.chi2, std::pow(wrong.size_error / 0.01, 2), 1e-3);
}

// Were the first pose held, the rise would have to fight the odometry.
TEST(OwnFactor, ThatFeelsTheWorldTiltsTheMapAndHoldsNoPose) {
  Graph graph = TwoPoses();
  AddFactor<1>(&graph, Rise{0.5}, PoseId{0}, PoseId{1}).sigma = {0.01};
  const Summary summary = Optimize({}, &graph);
  EXPECT_THAT(summary.held_poses, IsEmpty());
  EXPECT_NEAR(summary.final_chi2, 0, 1e-3);
  EXPECT_EQ(summary.free_poses.at(0).directions.size(), 5);
}

TEST(OwnFactor, ThatIgnoresTheWorldLeavesTheFrameToTheFirstPose) {
  Graph graph = ReachesOf(kEllipsoid, kPose, 40, 3);
  graph.poses[0].fixed = false;
  const Summary summary = Optimize({}, &graph);
  EXPECT_THAT(summary.held_poses, ElementsAre(0));
  EXPECT_THAT(summary.diagnostics, IsEmpty());
}

TEST(OwnFactor, StaysWhereItHasAMeaningOrSaysThatItHasNone) {
  // The first Gauss-Newton step would end at x = -4.
  Graph graph = PointAt(1);
  AddFactor<1>(&graph, LogOfX{-5}, LandmarkId{0}).sigma = {0.1};
  Optimize({}, &graph);
  EXPECT_NEAR(graph.landmarks[0].shape.position->x(), std::exp(-5), 1e-5);

  graph.landmarks[0].shape.position->x() = -1;
  EXPECT_THAT([&] { Optimize({}, &graph); },
              ThrowsMessage<InputError>(HasSubstr(
                  "factors[0]: the factor on landmark 0 has no finite value")));
  EXPECT_EQ(graph.landmarks[0].shape.position->x(), -1);
}

TEST(OwnFactor, IsRefusedWithItsIndex) {
  const auto refuses = [](const char* words, const auto& spoil) {
    Graph graph = PointAt(1);
    AddFactor<1>(&graph, LogOfX{1}, LandmarkId{0}).sigma = {0.1};
    spoil(graph, graph.factors[0]);
    EXPECT_THAT([&] { Optimize({}, &graph); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  };
  refuses("factors[0]: unknown landmark id 4",
          [](Graph&, Factor& factor) { factor.variables[0].id = 4; });
  refuses("needs one of", [](Graph&, Factor& factor) { factor.sigma = {}; });
  refuses("needs one of",
          [](Graph&, Factor& factor) { factor.noise.information = {1}; });
  refuses("sigma has 2", [](Graph&, Factor& factor) { factor.sigma = {1, 1}; });
  refuses("positive", [](Graph&, Factor& factor) { factor.sigma = {0}; });
  refuses("needs an error", [](Graph&, Factor& factor) { factor = {}; });
  refuses("landmark 0 is tied only by factors",
          [](Graph& graph, Factor&) { graph.landmarks[0].shape = {}; });
}

TEST(OwnFactor, RunsInTheCallersThreadAndMayThrow) {
  Options options;
  options.threads = 2;
  const std::thread::id caller = std::this_thread::get_id();
  int calls = 0;
  int last_call = -1;
  const auto call = [&] {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    if (calls++ == last_call) throw std::domain_error("ours");
  };
  Graph given = TwoPoses();
  for (int i = 0; i < 4; ++i)
    AddFactor<1>(&given, Calls{call}, PoseId{1}).sigma = {1};
  Graph solved = given;
  Optimize(options, &solved);
  for (last_call = calls - 1; last_call >= 0; --last_call) {
    calls = 0;
    Graph graph = given;
    EXPECT_THROW(Optimize(options, &graph), std::domain_error);
    EXPECT_EQ(graph.poses[1].world_from_pose->translation.x(), 1);
  }
}

TEST(OwnFactor, IsLeftOutOfFilesWithAWarning) {
  GraphFile file;
  file.graph = ReachesOf(kEllipsoid, kPose, 3, 1);
  const TemporaryFolder folder;
  for (const char* name : {"out.yaml", "out.g2o"}) {
    WriteGraph(folder.Path(name), file);
    EXPECT_EQ(ReadGraph(folder.Path(name)).landmarks.size(), 1);
    EXPECT_THAT(DiagnosticsOnWriting(name, file),
                ElementsAre(Code("factors_not_written")));
  }
}

TEST(SizePrior, DoesNotAnchorTheMap) {
  Graph graph = ReachesOf({ShapeClass::kSphere, {}, {1, 1, 1}}, {}, 20, 1);
  graph.poses[0].fixed = false;
  LandmarkPrior& prior = graph.landmark_priors.emplace_back();
  prior.size = {1};
  prior.noise.sigma.size = 0.01;
  const Summary summary = Optimize({}, &graph);
  EXPECT_THAT(summary.held_poses, ElementsAre(0));
  EXPECT_THAT(summary.diagnostics, IsEmpty());
}

}  // namespace own_factor_test
}  // namespace quadopt
