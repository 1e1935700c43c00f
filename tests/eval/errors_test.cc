#include <gtest/gtest.h>

#include "quadopt/base/input_error.h"
#include "quadopt/eval/evaluation.h"
#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/sim/measure.h"

namespace quadopt {
namespace {

const Rigid3 kFarAway = {ExpRotation({0.4, -1.1, 2.0}), {5e5, 4e6, 30}};

Graph WithLandmark(const Shape& shape) {
  Graph graph;
  graph.landmarks.emplace_back();
  graph.landmarks[0].type = Traits(shape.shape_class).type;
  graph.landmarks[0].shape = ToRecord(shape);
  return graph;
}

LandmarkError ErrorBetween(const Shape& truth, const Shape& estimate) {
  return LandmarkErrors(WithLandmark(truth), WithLandmark(estimate)).at(0);
}

TEST(TrajectoryErrors, OfAKnownDrift) {
  std::vector<PosePair> pairs(4);
  for (int i = 0; i < 4; ++i) {
    pairs[i].truth.translation.x() = i;
    pairs[i].estimate = {ExpRotation({0.1 * i, 0, 0}), {1.5 * i, 0, 0}};
  }
  pairs[2].estimate.rotation.coeffs() *= -1;
  const PoseErrors absolute = AbsoluteErrors(pairs);
  EXPECT_NEAR(absolute.translation.rms, 0.5 * std::sqrt(14.0 / 4), 1e-12);
  EXPECT_NEAR(absolute.translation.median, 0.75, 1e-12);
  EXPECT_NEAR(absolute.rotation.mean, 0.15, 1e-12);
  EXPECT_NEAR(absolute.rotation.max, 0.3, 1e-12);
  const PoseErrors relative = RelativeErrors(pairs, 2);
  EXPECT_EQ(relative.translation.count, 2);
  EXPECT_NEAR(relative.translation.rms, 1, 1e-12);
  EXPECT_NEAR(relative.rotation.rms, 0.2, 1e-12);
}

TEST(TrajectoryErrors, AlignmentUndoesAMotionOfAPointALineAPlaneOrACloud) {
  Random random(1, 0);
  for (int dimensions = 0; dimensions <= 3; ++dimensions) {
    std::vector<PosePair> pairs(20);
    for (PosePair& pair : pairs) {
      pair.truth.rotation = random.UniformRotation();
      pair.truth.translation.head(dimensions) =
          random.Normal3(5).head(dimensions);
      pair.estimate = kFarAway * pair.truth;
    }
    const Rigid3 alignment = RigidAlignment(pairs);
    for (PosePair& pair : pairs) pair.estimate = alignment * pair.estimate;
    EXPECT_LT(AbsoluteErrors(pairs).translation.max, 1e-6) << dimensions;
    EXPECT_LT(AbsoluteErrors(pairs).rotation.max, 1e-6) << dimensions;
  }
}

// A path with errors of 1 cm and 1 mrad, and 5 mm off its line; `wiggle` adds
// real bends.
std::vector<PosePair> NoisyPath(double wiggle,
                                const Rigid3& estimate_from_truth,
                                double scale = 1) {
  Random random(1, 0);
  std::vector<PosePair> pairs(100);
  for (int i = 0; i < 100; ++i) {
    Rigid3& truth = pairs[i].truth;
    truth.translation =
        Eigen::Vector3d(0.1 * i, wiggle * std::sin(0.1 * i), 0) +
        random.Normal3(0.005);
    pairs[i].estimate =
        estimate_from_truth * truth *
        Rigid3{ExpRotation(random.Normal3(0.001)), random.Normal3(0.01)};
    pairs[i].estimate.translation *= scale;
  }
  return pairs;
}

TEST(Alignment, TakesTheRollOfANearlyStraightPathFromItsOrientations) {
  EXPECT_LT(
      LogRotation((RigidAlignment(NoisyPath(0, kFarAway)) * kFarAway).rotation)
          .norm(),
      0.002);
}

TEST(Alignment, GoesByPositionsAloneWhereThePathBends) {
  std::vector<PosePair> pairs = NoisyPath(1, kFarAway);
  for (PosePair& pair : pairs)
    pair.estimate.rotation = pair.estimate.rotation * ExpRotation({1, 0, 0});
  EXPECT_LT(LogRotation((RigidAlignment(pairs) * kFarAway).rotation).norm(),
            0.005);
}

TEST(Alignment, ByYawLeavesATilt) {
  const Eigen::Quaterniond yaw = ExpRotation({0, 0, 2});
  const Rigid3 alignment =
      YawAlignment(NoisyPath(1, {yaw * ExpRotation({0.02, 0, 0}), {5, 6, 7}}));
  EXPECT_LT(alignment.rotation.angularDistance(yaw.conjugate()), 0.002);
  std::vector<PosePair> standing(3);
  for (PosePair& pair : standing) pair.estimate.rotation = yaw;
  EXPECT_LT(YawAlignment(standing).rotation.angularDistance(yaw.conjugate()),
            1e-12);
}

TEST(Alignment, FindsTheScale) {
  EXPECT_NEAR(AlignmentScale(NoisyPath(1, kFarAway, 4)), 0.25, 1e-3);
}

TEST(Alignment, ScalesLandmarksButNotAConesSlope) {
  const auto graph_at = [](double scale) {
    Graph graph;
    for (const ShapeClass shape_class :
         {ShapeClass::kSphere, ShapeClass::kCircularCone}) {
      Landmark& landmark = graph.landmarks.emplace_back();
      landmark.id = static_cast<Id>(shape_class);
      landmark.type = Traits(shape_class).type;
      const double size = landmark.type == ShapeType::kCone ? 0.5 : scale;
      landmark.shape = ToRecord(
          {shape_class,
           {Eigen::Quaterniond::Identity(), scale * Eigen::Vector3d(1, 2, 3)},
           {size, size, landmark.type == ShapeType::kCone ? 1 : size}});
    }
    return graph;
  };
  const std::vector<LandmarkError> errors =
      LandmarkErrors(graph_at(1), graph_at(4), {}, 0.25);
  ASSERT_EQ(errors.size(), 2);
  for (const LandmarkError& error : errors)
    EXPECT_LT(error.quadric + *error.distance + *error.size, 1e-12);
}

TEST(TrajectoryErrors, MatchesTheNearestTimeWithinTheLimit) {
  const auto at = [](const std::vector<double>& times) {
    Trajectory trajectory;
    for (const double time : times) {
      trajectory.poses.push_back({time, {}});
      trajectory.poses.back().world_from_pose.translation.x() = time;
    }
    return trajectory;
  };
  const Trajectory dense = at({3, 0, 1, 2, 1.1});
  const Trajectory sparse = at({13.05, 11.08, 11.5});
  const std::vector<PosePair> pairs = MatchByTime(dense, sparse, 0.1, -10);
  ASSERT_EQ(pairs.size(), 2);
  EXPECT_EQ(pairs[0].truth.translation.x(), 1.1);
  EXPECT_EQ(pairs[1].estimate.translation.x(), 13.05);
  EXPECT_EQ(MatchByTime(sparse, dense, 0.1, 10).at(0).truth.translation.x(),
            11.08);
}

TEST(TrajectoryErrors, NeesIsInThePosesOwnFrameAndSkipsFixedPoses) {
  Graph estimate;
  estimate.poses.resize(2);
  estimate.poses[1].id = 1;
  for (Pose& pose : estimate.poses) pose.world_from_pose = kFarAway;
  Graph truth = estimate;
  EXPECT_FALSE(MeanPoseNees(truth, estimate));
  const Vector6d sigmas = Vector6d::LinSpaced(0.01, 0.06);
  truth.poses[1].world_from_pose = Retract(kFarAway, 2 * sigmas);
  estimate.poses[0].uncertainty.covariance.assign(21, 0);
  estimate.poses[1].uncertainty.covariance =
      ToUpperTriangle(Matrix6d(sigmas.cwiseAbs2().asDiagonal()));
  EXPECT_NEAR(MeanPoseNees(truth, estimate).value(), 24, 1e-4);
}

TEST(LandmarkErrors, AreBlindToSpellingAndSeeEachRealChange) {
  Random random(2, 0);
  for (int trial = 0; trial < 10 * kNumShapeClasses; ++trial) {
    Shape truth;
    truth.shape_class = static_cast<ShapeClass>(trial % kNumShapeClasses);
    const ShapeTraits& traits = Traits(truth.shape_class);
    SCOPED_TRACE(traits.name);
    truth.frame_from_shape.rotation = random.UniformRotation();
    truth.frame_from_shape.translation = random.Normal3(2);
    const std::array<double, 3> sizes = {0.5, 0.8, 1.3};
    truth.size = AxisSizes(truth.shape_class, sizes.data());
    EXPECT_LT(ErrorBetween(truth, Disguised(truth, 5, &random)).quadric, 1e-9);

    Shape moved = truth;
    moved.frame_from_shape =
        Retract(truth.frame_from_shape,
                (Vector6d() << 0.3, 0, 0, 0, 0.1, 0).finished());
    const std::array<double, 3> larger = {0.52, 0.82, 1.32};
    moved.size = AxisSizes(truth.shape_class, larger.data());
    Graph bare = WithLandmark(moved);
    bare.landmarks[0].shape = {};
    bare.landmarks[0].shape.quadric = -3 * Compose(moved);
    for (const LandmarkError& error :
         {ErrorBetween(truth, Disguised(moved, 5, &random)),
          LandmarkErrors(WithLandmark(truth), bare).at(0)}) {
      EXPECT_FALSE(error.drifted);
      EXPECT_NEAR(error.angle.value_or(-1),
                  traits.NumVisibleAxes() > 0 ? 0.1 : -1, 1e-7);
      EXPECT_NEAR(error.distance.value(),
                  traits.NumShifts() == 3 ? 0.3 : 0.3 * std::cos(0.1), 1e-7);
      EXPECT_NEAR(error.size.value_or(-1), traits.num_sizes > 0 ? 0.02 : -1,
                  1e-7);
    }
  }
}

TEST(LandmarkErrors, NameADriftAndRefuseAnotherType) {
  const Graph truth = WithLandmark({ShapeClass::kCircularCylinder, {}});
  Graph estimate = truth;
  estimate.landmarks[0].shape = {};
  estimate.landmarks[0].shape.quadric =
      (Quadric() << 1, -1, 0, 0, 0, 0, 0, 0, 0, -1).finished();
  const LandmarkError error = LandmarkErrors(truth, estimate).at(0);
  EXPECT_TRUE(error.drifted);
  EXPECT_FALSE(error.distance);
  EXPECT_NEAR(error.quadric, 2 / std::sqrt(3), 1e-12);
  EXPECT_THROW(LandmarkErrors(truth, WithLandmark({})), InputError);
}

}  // namespace
}  // namespace quadopt
