#include "io/io_support.h"
#include "quadopt/solve/residuals.h"
#include "solve/scene.h"
#include "support/nees.h"

namespace quadopt {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

enum class Senses { kRange, kBearing, kBoth };

// A scene with no guesses, whose bearings have 0.005 rad of noise and whose
// ranges 0.03 m.
class BeaconScene : public Scene {
 public:
  explicit BeaconScene(int seed) : Scene(1, seed), random_(seed, 1) {}

  void AddBeacons(int count, bool fixed, double height_spread = 3) {
    for (int i = 0; i < count; ++i) {
      Eigen::Vector3d place = random_.Uniform3(-10, 10);
      place.z() = 4 + height_spread * place.z() / 10;
      const int id = AddLandmark(PointAt(place));
      graph.landmarks[id].fixed = fixed;
      graph.landmarks[id].shape = fixed ? ToRecord(shapes[id]) : ShapeRecord();
    }
  }

  // Round a circle, up and down by `climb`.
  void Circle(int count, double climb, bool linked, bool fix_first,
              double radius = 6) {
    for (int i = 0; i < count; ++i) {
      const double angle = 6.0 * i / count;
      const int id =
          AddPose({radius * std::cos(angle), radius * std::sin(angle),
                   climb * std::sin(3 * angle)},
                  fix_first && i == 0);
      if (!graph.poses[id].fixed) graph.poses[id].world_from_pose.reset();
      if (linked && i > 0) Link(id - 1, id);
    }
  }

  BearingRange& Sense(int pose, const Eigen::Vector3d& target, Senses senses) {
    const Eigen::Vector3d seen = Inverse(poses[pose]) * target;
    BearingRange& sight = graph.bearing_ranges.emplace_back();
    sight.pose = pose;
    sight.noise.sigma = {0.005, 0.03, {}};
    if (senses != Senses::kBearing)
      sight.range = seen.norm() + random_.Normal(0.03);
    if (senses != Senses::kRange)
      sight.bearing = ExpRotation(random_.Normal3(0.005)) * seen;
    return sight;
  }

  void SenseAll(Senses senses) {
    for (int pose = 0; pose < static_cast<int>(poses.size()); ++pose) {
      for (int i = 0; i < static_cast<int>(shapes.size()); ++i)
        Sense(pose, Beacon(i), senses).landmark = i;
    }
  }

  Eigen::Vector3d Beacon(int i) const {
    return shapes[i].frame_from_shape.translation;
  }
  Eigen::Vector3d BeaconError(int i) const {
    return graph.landmarks[i].shape.position.value() - Beacon(i);
  }

  // The optimum that a descent from the truth reaches.
  double BestChi2() const {
    Graph ideal = graph;
    for (size_t i = 0; i < poses.size(); ++i)
      ideal.poses[i].world_from_pose = poses[i];
    for (size_t i = 0; i < shapes.size(); ++i)
      ideal.landmarks[i].shape = ToRecord(shapes[i]);
    Options options;
    options.initialization = Initialization::kGiven;
    return Optimize(options, &ideal).final_chi2;
  }

 private:
  Random random_;
};

TEST(BearingRange, RowsAreTheAnglesLeftAndUpAndTheRange) {
  // The pose faces along y, and the point is 0.3 rad to its left, 5 m away.
  const auto chi2_of = [](const std::string& keys) {
    return Residuals(ParseGraph("in.yaml", R"(
poses: [{id: 0, position: [1, 0, 0], quaternion_xyzw: [0, 0, 1, 1]},
        {id: 1, position: [1, -3, 4], quaternion_xyzw: [1, 0, 0, 1]}]
landmarks: [{id: 0, type: point, position: [-0.4776010333, 4.7766824456, 0]}]
bearing_ranges: [{pose: 0, )" + keys + "}]\n")
                         .graph)
        .at(0)
        .chi2;
  };
  EXPECT_NEAR(chi2_of("landmark: 0, range: 4.8, sigma: {translation: 0.1}"), 4,
              1e-6);
  EXPECT_NEAR(
      chi2_of(
          "landmark: 0, bearing: [2, 0, 0], sigma: {rotation: [0.1, 1e-3]}"),
      9, 1e-6);
  EXPECT_NEAR(
      chi2_of("landmark: 0, bearing: [-1, 0, 0], information: [1, 0, 1]"),
      std::pow(kPi - 0.3, 2), 1e-6);
  // The errors are 0.3 and 0.2, and the information couples them.
  EXPECT_NEAR(chi2_of("landmark: 0, bearing: [1, 0, 0], range: 4.8, "
                      "information: [100, 0, 10, 1, 0, 100]"),
              9 + 4 + 2 * 10 * 0.3 * 0.2, 1e-6);
  EXPECT_NEAR(chi2_of("to: 1, bearing: [-1, 0, 0], range: 6, sigma: {rotation: "
                      "[1e-3, 1], translation: 1}"),
              std::pow(std::atan2(4, 3), 2) + 1, 1e-6);
  EXPECT_NEAR(chi2_of("to: 1, range: 1, sensor: {position: [-3, 0, 0], "
                      "quaternion_xyzw: [0, 0, 0, 1]}, information: [1]"),
              9, 1e-6);
}

TEST(BearingRange, BeaconsNeedNoGuessAndTheirCovariancesAreTrue) {
  for (const Senses senses :
       {Senses::kRange, Senses::kBearing, Senses::kBoth}) {
    MeanChi2 nees;
    MeanChi2 fit;
    for (int seed = 1; seed <= 40; ++seed) {
      BeaconScene scene(seed);
      scene.Circle(24, 2.5, true, true);
      scene.AddBeacons(3, false);
      scene.SenseAll(senses);
      Options options;
      options.covariance = true;
      const Summary summary = Optimize(options, &scene.graph);
      EXPECT_THAT(summary.diagnostics, IsEmpty()) << seed;
      nees.Add(scene.BeaconError(0), scene.graph.landmarks[0].uncertainty);
      fit.Add(summary.final_chi2, summary.degrees_of_freedom);
    }
    nees.Expect("NEES");
    fit.Expect("chi2");
  }
}

TEST(BearingRange, PosesNeedNoGuessAmongKnownBeacons) {
  for (const Senses senses :
       {Senses::kRange, Senses::kBearing, Senses::kBoth}) {
    for (const bool linked : {false, true}) {
      for (int seed = 1; seed <= 5; ++seed) {
        BeaconScene scene(seed);
        scene.Circle(12, 1, linked, false);
        scene.AddBeacons(7, true, 8);
        scene.SenseAll(senses);
        const double best = scene.BestChi2();
        EXPECT_LT(Optimize({}, &scene.graph).final_chi2, 1.001 * best)
            << linked << seed;
      }
    }
  }
}

TEST(BearingRange, ATraverseOfStationsNeedsNeitherGuessNorOdometry) {
  BeaconScene scene(1);
  for (int station = 0; station < 15; ++station) {
    scene.AddPose({20.0 * station, 0, 0}, station == 0);
    scene.AddLandmark(PointAt({20.0 * station + 8, 7, 3}));
    scene.AddLandmark(PointAt({20.0 * station + 12, -6, 1}));
    scene.AddLandmark(PointAt({20.0 * station + 10, 1, -4}));
    for (int i = std::max(0, 3 * station - 3); i < 3 * station + 3; ++i)
      scene.Sense(station, scene.Beacon(i), Senses::kBoth).landmark = i;
  }
  scene.DropGuesses();
  const double best = scene.BestChi2();
  const Summary summary = Optimize({}, &scene.graph);
  EXPECT_NEAR(summary.final_chi2, best, 1e-3 * best);
  EXPECT_THAT(summary.diagnostics, IsEmpty());
}

TEST(BearingRange, RangesBetweenRobotsJoinTheirPaths) {
  BeaconScene scene(3);
  scene.Circle(30, 2, true, true);
  scene.Circle(30, -3, true, false, 11);
  for (int i = 0; i < 30; ++i) {
    for (const int other : {30 + i, 30 + (7 * i) % 30})
      scene.Sense(i, scene.poses[other].translation, Senses::kRange).to = other;
  }
  const double best = scene.BestChi2();
  EXPECT_NEAR(Optimize({}, &scene.graph).final_chi2, best, 1e-3 * best);
}

TEST(BearingRange, AFlatPathLeavesAMirrorImageAndAGuessChoosesIt) {
  for (int seed = 1; seed <= 10; ++seed) {
    BeaconScene scene(seed);
    scene.Circle(40, 0, true, true);
    scene.AddBeacons(3, false, 1);
    scene.SenseAll(Senses::kRange);
    scene.graph.landmarks[0].shape.position = {0, 0, 1};
    scene.graph.landmarks[1].shape.position = {0, 0, 1};
    scene.graph.landmarks[2].shape.position = {0, 0, 1};
    EXPECT_THAT(Optimize({}, &scene.graph),
                Warns("mirror_image", OfLandmarks(IdsFrom(0, 2))))
        << seed;
    for (int i = 0; i < 3; ++i)
      EXPECT_LT(scene.BeaconError(i).norm(), 1) << seed;
  }
}

TEST(BearingRange, AnchorsAtOneHeightLeaveThePathAMirrorImage) {
  for (const bool linked : {false, true}) {
    BeaconScene scene(2);
    scene.Circle(10, 0, linked, false);
    scene.AddBeacons(5, true, 0);
    scene.SenseAll(Senses::kRange);
    EXPECT_THAT(Optimize({}, &scene.graph),
                Warns("mirror_image", OfPoses(IdsFrom(0, 9))));
  }
}

TEST(BearingRange, InThePlaneAStraightPathLeavesOne) {
  Graph graph = ParseGraph("in.yaml", R"(
planar: true
poses:
  - {id: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
  - {id: 1, position: [3, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
  - {id: 2, position: [6, 0, 0], quaternion_xyzw: [0, 0, 0, 1], fixed: true}
landmarks: [{id: 5, type: point, name: buoy}]
bearing_ranges:
  - {pose: 0, landmark: 5, range: 5, sigma: {translation: 0.1}}
  - {pose: 1, landmark: 5, range: 4, sigma: {translation: 0.1}}
  - {pose: 2, landmark: 5, range: 5, sigma: {translation: 0.1}}
)")
                    .graph;
  EXPECT_THAT(Optimize({}, &graph).diagnostics,
              ElementsAre(Code("mirror_image", Says("landmark 5 (buoy)"))));
  EXPECT_LT(
      (graph.landmarks[0].shape.position->cwiseAbs() - Eigen::Vector3d(3, 4, 0))
          .norm(),
      1e-6);
}

TEST(BearingRange, ARobustSolveRejectsRangesThatCameRoundACorner) {
  for (int seed = 1; seed <= 5; ++seed) {
    BeaconScene scene(seed);
    scene.Circle(40, 2.5, true, true);
    scene.AddBeacons(4, false);
    scene.SenseAll(Senses::kRange);
    std::vector<int> wrong;
    for (int i = 3; i < 160; i += 5) {
      *scene.graph.bearing_ranges[i].range += 1 + i % 7;
      wrong.push_back(i);
    }
    Options options;
    options.robust = RobustLoss::kGnc;
    const std::vector<int> rejected =
        Rejected(Optimize(options, &scene.graph), "bearing_ranges");
    EXPECT_THAT(rejected, testing::IsSupersetOf(wrong)) << seed;
    // Among so many wrong ones, one row that is three sigmas out is in doubt.
    EXPECT_LE(rejected.size(), wrong.size() + 1) << seed;
    for (int i = 0; i < 4; ++i)
      EXPECT_LT(scene.BeaconError(i).norm(), 1) << seed;
  }
}

TEST(BearingRange, WhatHasNoMeaningIsRefused) {
  const auto error_of = [](const std::string& keys) {
    return ErrorOf([&] {
      ParseGraph("in.yaml",
                 "poses: [{id: 0}, {id: 1}]\nlandmarks: [{id: 0, type: plane}, "
                 "{id: 1, type: sphere}]\n"
                 "bearing_ranges: [{pose: 0, " +
                     keys + "}]\n");
    });
  };
  EXPECT_EQ(error_of("landmark: 1, range: 0"), "no error");
  EXPECT_THAT(error_of("range: 1"), HasSubstr(":3: give either a landmark"));
  EXPECT_THAT(error_of("landmark: 1, to: 1, range: 1"),
              HasSubstr("give either"));
  EXPECT_THAT(error_of("landmark: 1"), HasSubstr("give a range, a bearing"));
  EXPECT_THAT(error_of("landmark: 0, range: 1"), HasSubstr("no one position"));
  EXPECT_THAT(error_of("to: 0, range: 1"), HasSubstr("to itself"));
  EXPECT_THAT(error_of("to: 1, range: -1"), HasSubstr("has no sign"));
  EXPECT_THAT(error_of("to: 1, bearing: [0, 0, 0]"),
              HasSubstr("points nowhere"));
}

}  // namespace
}  // namespace quadopt
