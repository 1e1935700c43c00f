#include "quadopt/solve/measure.h"

#include "io/io_support.h"
#include "solve/scene.h"
#include "support/nees.h"

namespace quadopt {
namespace {

// A vague first step, then two sharp ones. Pose 9 is tied to nothing.
constexpr const char* kMeasuredChain = R"(
poses: [{id: 0}, {id: 1, name: 'door, west'}, {id: 2}, {id: 3, name: end},
        {id: 9, position: [0, 5, 0], quaternion_xyzw: [0, 0, 0, 1]}]
landmarks: [{id: 1, type: point, name: end}]
odometry:
  - {from: 0, to: 1, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sigma: {rotation: 1e-6, translation: 2}}
  - {from: 1, to: 2, position: [1, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sigma: {rotation: 0.003, translation: 0.03}}
  - {from: 2, to: 3, position: [2, 0, 0], quaternion_xyzw: [0, 0, 1, 1], sigma: {rotation: 0.004, translation: 0.04}}
observations: [{pose: 0, landmark: 1, position: [0, 0, 7], sigma: {translation: 0.5}}]
)";

Separation MeasuredInChain(const std::string& entry) {
  Graph graph = ParseGraph("in.yaml", kMeasuredChain).graph;
  Options options;
  options.measure = {entry};
  return Optimize(options, &graph).measured.at(0);
}

TEST(Measure, WhatTwoPosesShareCancels) {
  const Separation found = MeasuredInChain("door, west,pose:3");
  EXPECT_NEAR(found.distance, 3, 1e-9);
  EXPECT_NEAR(found.distance_sigma, 0.05, 1e-6);
  EXPECT_NEAR(found.angle, kPi / 2, 1e-9);
  EXPECT_NEAR(found.angle_sigma, 0.005, 1e-6);
}

TEST(Measure, AnIdAloneIsALandmarksIfOneHasIt) {
  const Separation found = MeasuredInChain("0, 1");
  EXPECT_FALSE(found.ends[0].is_landmark);
  EXPECT_TRUE(found.ends[1].is_landmark);
  EXPECT_NEAR(found.distance, 7, 1e-9);
  EXPECT_NEAR(found.distance_sigma, 0.5, 1e-6);
  EXPECT_TRUE(std::isnan(found.angle));
  EXPECT_THAT(ErrorOf([] { MeasuredInChain("0,end"); }),
              testing::HasSubstr("could mean"));
  EXPECT_THAT(ErrorOf([] { MeasuredInChain("0,77"); }),
              testing::HasSubstr("no such pair"));
}

TEST(Measure, WhatIsFreeHasNoSigma) {
  EXPECT_TRUE(std::isnan(MeasuredInChain("0,9").distance_sigma));
  Scene corridor(1);
  corridor.AddLandmark(PlaneAt({0, 0, -1}, {0, 0, 1}));
  corridor.AddLandmark(PlaneAt({0, -1, 0}, {0, 1, 0}));
  corridor.AddLandmark(PlaneAt({0, 2, 0}, {0, 1, 0}));
  corridor.Walk(16, {0, 1, 2});
  Options options;
  options.measure = {"pose:1,pose:5", "1,2", "0,1"};
  const std::vector<Separation> found =
      Optimize(options, &corridor.graph).measured;
  EXPECT_TRUE(std::isnan(found[0].distance_sigma));
  // Each of 16 poses sees both walls to 0.02 m. It sees them about a metre
  // along from each other, where its own turn of 0.007 rad adds to that.
  EXPECT_NEAR(found[1].distance_sigma,
              std::hypot(0.02, 0.007) * std::sqrt(2.0 / 16), 5e-4);
  EXPECT_TRUE(std::isnan(found[2].distance));
  EXPECT_NEAR(found[2].angle_sigma, 0.01 * std::sqrt(2.0 / 16), 5e-4);
}

TEST(Measure, SigmasAreThoseOfTheErrors) {
  MeanChi2 distances;
  MeanChi2 angles;
  for (int seed = 1; seed <= 100; ++seed) {
    Scene scene(1, seed);
    scene.AddCorner();
    scene.AddLandmark(PoleAt({3, 2, 0}));
    scene.AddLandmark(PoleAt({0, 0, 0}, {0, 1, 1}));
    scene.Walk(5, {0, 1, 2, 3, 4});
    Options options;
    options.measure = {"3,2", "3,4", "4,0", "0,1"};
    const std::vector<Separation> found =
        Optimize(options, &scene.graph).measured;
    const Separation& gap = found[seed % 2];
    distances.AddError(gap.distance - (seed % 2 == 0 ? 5 : 3),
                       gap.distance_sigma);
    const Separation& turn = found[1 + seed % 3];
    angles.AddError(turn.angle - (seed % 3 == 2 ? kPi / 2 : kPi / 4),
                    turn.angle_sigma);
  }
  distances.Expect("distances");
  angles.Expect("angles");
}

TEST(JointCovariance, HasTheMarginalsAndWhatTheyShare) {
  Graph graph = ParseGraph("in.yaml", kMeasuredChain).graph;
  Options options;
  options.covariance = true;
  const Summary summary = Optimize(options, &graph);
  const Eigen::MatrixXd joint = JointCovariance(
      graph, {{2, false}, {1, true}, {1, false}}, options, summary);
  ASSERT_EQ(joint.rows(), 15);
  EXPECT_LT((joint.topLeftCorner(6, 6) -
             FromUpperTriangle(graph.poses[2].uncertainty.covariance))
                .norm(),
            1e-8);
  EXPECT_NEAR(joint(6, 6), 0.25, 1e-9);
  EXPECT_NEAR(joint(0, 6), 0, 1e-9);
  EXPECT_NEAR(joint(0, 9), 4, 1e-6);
}

// One fixed pose sees two cylinders, with a sigma of 0.01 m and 0.05 rad.
Graph TwoPipes(double apart, double tilt) {
  Graph graph;
  graph.observation_sigma = {0.05, 0.01, 0.01};
  graph.poses.emplace_back().world_from_pose.emplace();
  graph.poses[0].fixed = true;
  for (const Id id : {0, 1}) {
    graph.landmarks.emplace_back().id = id;
    graph.landmarks.back().type = ShapeType::kCylinder;
    Observation& seen = graph.observations.emplace_back();
    seen.landmark = id;
    seen.shape.position = Eigen::Vector3d(id * apart, 0, 0);
    seen.shape.direction = Eigen::Vector3d(id * tilt, 0, 1);
    seen.shape.size = {0.1};
  }
  return graph;
}

TEST(Measure, PipesThatLeanWithinTheirNoiseKeepTheirDistance) {
  Options options;
  options.measure = {"0,1"};
  Graph graph = TwoPipes(1, 0.105);
  const Separation apart = Optimize(options, &graph).measured.at(0);
  EXPECT_NEAR(apart.distance, 1, 0.005);
  EXPECT_NEAR(apart.distance_sigma, 0.01 * M_SQRT2, 0.001);
}

TEST(Measure, ADistancePartsWhatStartsInOnePlace) {
  Graph graph = TwoPipes(0, 0);
  Relation& relation = graph.relations.emplace_back();
  relation.type = RelationType::kDistance;
  relation.second = 1;
  relation.distance = 0.02;
  relation.noise.sigma.translation = 1e-5;
  // Each moves by one sigma.
  EXPECT_NEAR(Optimize({}, &graph).final_chi2, 2, 0.01);
}

}  // namespace
}  // namespace quadopt
