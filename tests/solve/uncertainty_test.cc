#include <Eigen/Cholesky>

#include "quadopt/solve/linear/sparse_cholesky.h"
#include "solve/scene.h"

namespace quadopt {
namespace {

Options WithCovariance() {
  Options options;
  options.covariance = true;
  return options;
}

TEST(Covariance, PosesAreCalibrated) {
  constexpr int kWorlds = 200;
  SimulationOptions world;
  world.poses = 10;
  double mean = 0;
  for (world.seed = 1; world.seed <= kWorlds; ++world.seed) {
    Simulation simulation = Simulate(world);
    Optimize(WithCovariance(), &simulation.graph);
    mean += MeanPoseNees(simulation.truth, simulation.graph).value() / kWorlds;
  }
  EXPECT_NEAR(mean, 6, 0.5);
}

TEST(Covariance, OfALandmarkIsItsNoiseOverItsViews) {
  Scene scene;
  const int pole = scene.AddLandmark(PoleAt({2, 3, 0}));
  scene.See(scene.AddPose({0, 0, 0}, true), {pole});
  scene.graph.observations.resize(4, scene.graph.observations[0]);
  Optimize(WithCovariance(), &scene.graph);
  const Landmark& landmark = scene.graph.landmarks[0];
  const Eigen::Matrix<double, 5, 1> sigmas(0.02, 0.02, 0.01, 0.01, 0.01);
  const Eigen::MatrixXd expected = (sigmas.cwiseAbs2() / 4).asDiagonal();
  EXPECT_TRUE(FromUpperTriangle(landmark.uncertainty.covariance)
                  .isApprox(expected, 1e-6));
  EXPECT_TRUE(landmark.shape.quaternion) << "it names the covariance's axes";
  Optimize({}, &scene.graph);
  EXPECT_THAT(landmark.uncertainty.covariance, testing::IsEmpty())
      << "it would be stale";
}

TEST(Covariance, MarksFreeDirectionsAndKeepsTheOthers) {
  Scene scene(1);
  const std::vector<int> corner = scene.AddCorner();
  scene.Walk(3, {corner[0], corner[1]});
  Optimize(WithCovariance(), &scene.graph);
  const Pose& pose = scene.graph.poses[2];
  ASSERT_EQ(pose.uncertainty.free.size(), 1);
  const Vector6d free = Vector6d::Map(pose.uncertainty.free[0].data());
  const Matrix6d covariance = FromUpperTriangle(pose.uncertainty.covariance);
  EXPECT_NEAR(free.dot(covariance * free), 1e6, 1);
  EXPECT_THAT(covariance.trace() - 1e6,
              testing::AllOf(testing::Gt(1e-4), testing::Lt(1e-2)));
  EXPECT_EQ(scene.graph.landmarks[2].uncertainty.free.size(), 3);
}

TEST(SparseCholesky, InverseDiagonalEqualsTheDenseInverse) {
  constexpr int kBlocks = 60;
  Random random(1, 0);
  std::vector<int> sizes;
  std::vector<std::pair<int, int>> links;
  std::vector<int> order;
  for (int i = 0; i < kBlocks; ++i) {
    sizes.push_back(3 + i % 5);
    links.emplace_back(i, (i + 1) % kBlocks);
    if (i % 4 == 0) links.emplace_back(i, (i + 13) % kBlocks);
    order.push_back(i * 7 % kBlocks);
  }
  BlockMatrix sparse(sizes, links);
  Eigen::MatrixXd dense =
      20 * Eigen::MatrixXd::Identity(sparse.size(), sparse.size());
  for (int i = 0; i < kBlocks; ++i)
    sparse.Add(i, i, dense.topLeftCorner(sizes[i], sizes[i]));
  for (const auto& [a, b] : links) {
    Eigen::MatrixXd block(sizes[a], sizes[b]);
    for (double& entry : block.reshaped()) entry = random.Normal3(1).x();
    sparse.Add(a, b, block);
    dense.block(sparse.Offset(a), sparse.Offset(b), sizes[a], sizes[b]) = block;
    dense.block(sparse.Offset(b), sparse.Offset(a), sizes[b], sizes[a]) =
        block.transpose();
  }
  const Eigen::MatrixXd inverse =
      dense.llt().solve(Eigen::MatrixXd::Identity(dense.rows(), dense.rows()));
  SparseCholesky cholesky(sparse, order, true);
  ASSERT_TRUE(cholesky.ok());
  const std::vector<Eigen::MatrixXd> blocks =
      std::move(cholesky).InverseDiagonal();
  for (int i = 0; i < kBlocks; ++i) {
    EXPECT_TRUE(blocks[i].isApprox(
        inverse.block(sparse.Offset(i), sparse.Offset(i), sizes[i], sizes[i]),
        1e-10));
  }
}

}  // namespace
}  // namespace quadopt
