// Placing one sample in another, routes along a path, and loops.

#include "quadopt/mapping/path/loop_closing.h"

#include <gmock/gmock.h>

#include "mapping/simulated_scans.h"
#include "quadopt/mapping/path/parts.h"
#include "quadopt/mapping/path/recording_tracker.h"
#include "quadopt/mapping/path/routes.h"
#include "quadopt/mapping/registration/location.h"

namespace quadopt {
namespace {

Rigid3 ShiftedBy(double x, double y = 0) { return {{1, 0, 0, 0}, {x, y, 0}}; }

Alignment CandidateAt(double x, double matched) {
  Alignment alignment;
  alignment.target_from_source = ShiftedBy(x);
  alignment.information = 1e4 * Matrix6d::Identity();
  alignment.matched = matched;
  return alignment;
}

TEST(Location, AnEqualRivalWidensTheCovarianceTowardsItself) {
  const Location location = Locate({CandidateAt(0, 30), CandidateAt(5, 30)});
  EXPECT_TRUE(location.has_rival);
  const Matrix6d covariance = InverseOf(location.alignment.information);
  EXPECT_NEAR(covariance(0, 0), 25, 0.01);
  EXPECT_NEAR(covariance(1, 1), 1e-4, 1e-9);
}

TEST(Location, AWeakRivalChangesNothing) {
  const Location location = Locate({CandidateAt(5, 8), CandidateAt(0, 60)});
  EXPECT_TRUE(location.IsCertain());
  EXPECT_EQ(location.alignment.target_from_source.translation.x(), 0);
  EXPECT_NEAR(location.alignment.information(0, 0), 1e4, 1e-3);
}

// A like room matches more than the view through a door does.
TEST(Location, ACrediblePlacementIsARivalUntilSomethingContradictsIt) {
  Alignment by_the_door = CandidateAt(5, 12);
  EXPECT_TRUE(Locate({by_the_door, CandidateAt(0, 20)}).has_rival);
  by_the_door.contradicted = 0.1;
  EXPECT_TRUE(Locate({by_the_door, CandidateAt(0, 20)}).IsCertain());
}

TEST(Location, ASmallConflictCountsMoreWherePlacesLookAlike) {
  Alignment furnished = CandidateAt(0, 30);
  furnished.contradicted = 0.3;
  EXPECT_TRUE(Locate({furnished}).IsCertain());
  Alignment next_door = furnished;
  next_door.target_from_source = ShiftedBy(4);
  EXPECT_FALSE(Locate({furnished, next_door}).IsCredible());
}

TEST(Routes, TakeTheSurerWayAndCarryTurnsIntoShifts) {
  Routes routes(4, 1);
  const Matrix6d sure = StepVariances(0.1, 0.01).asDiagonal();
  routes.Add(0, 1, ShiftedBy(10), sure);
  routes.Add(1, 2, ShiftedBy(10), sure);
  routes.Add(0, 2, ShiftedBy(25), 100 * sure);
  routes.StartAt(2);
  EXPECT_NEAR(routes.To(0).start_from_end.translation.x(), -20, 1e-12);
  EXPECT_FALSE(routes.To(3).Exists());
  const Matrix6d covariance = routes.CovarianceFrom(0);
  EXPECT_NEAR(covariance(0, 0), 2 * 0.01, 1e-12);
  // The first step's turn acts over the second step's 10 m.
  EXPECT_NEAR(covariance(1, 1), 2 * 0.01 + 100 * 1e-4, 1e-12);
}

// A lap round a block, tracked; then its steps are bent, with sigmas to suit.
class BentLap : public testing::Test {
 protected:
  BentLap() {
    scene_.surfaces.clear();
    scene_.absorbers.clear();
    scene_.world_from_sensor.clear();
    AddBox({-13, -13, 0}, {13, 13, 3}, &scene_);
    AddBox({-6, -6, 0}, {6, 6, 3}, &scene_);
    Random random(1, 0);
    for (int i = 0; i < 30; ++i) {
      const Eigen::Vector3d foot =
          ExpRotation({0, 0, random.Uniform(0, 2 * M_PI)}) *
          Eigen::Vector3d(12, 0, 0);
      AddBox(foot, foot + random.Uniform3(0.5, 1) + Eigen::Vector3d(0, 0, 1),
             &scene_);
    }
    for (int i = 0; i < kScans; ++i) {
      scene_.world_from_sensor.push_back(
          Rigid3{ExpRotation({0, 0, 0.11 * i}), {0, 0, 1.2}} * ShiftedBy(10));
    }
    const ScanSequence scans = ScansOf(scene_);
    const MappingOptions options;
    path_.spacing = SpacingFor(scans, options.extraction);
    RecordingTracker(options, scans, &path_).Finish([](int, int) {});
    FinishTracking(&path_);
  }

  // Returns how far the last scan ends from its true place.
  double ErrorAfterLoops(double bend, double sigma) {
    for (PointLink& link : path_.links) {
      link.from_from_to = link.from_from_to * Rigid3{ExpRotation({0, 0, bend})};
      link.information =
          StepVariances(sigma, sigma).cwiseInverse().asDiagonal();
      path_.scans[link.to].odometry.reset();
      path_.scans[link.to].world_from_pose =
          path_.scans[link.from].world_from_pose * link.from_from_to;
    }
    Sites sites({}, &path_);
    CloseLoops(
        Loops::kWithinRuns, {}, [](int, int) {}, &sites);
    SolvePart(&PartsOf(path_, {}).at(0), &path_);
    return (path_.scans.back().world_from_pose.translation -
            scene_.world_from_sensor.back().translation)
        .norm();
  }

  static constexpr int kScans = 62;
  ScanScene scene_ = SmallRoom(2);
  Path path_;
};

// Unclosed, 0.24 rad in all would leave it 2.4 m off.
TEST_F(BentLap, IsClosedWithinItsDrift) {
  EXPECT_LT(ErrorAfterLoops(0.004, 0.01), 0.3);
  EXPECT_GE(path_.loops_closed, 1);
}

TEST_F(BentLap, IsNotClosedAgainstStepsThatRuleThatOut) {
  EXPECT_GT(ErrorAfterLoops(0.004, 1e-5), 2);
  EXPECT_EQ(path_.loops_closed, 0);
}

}  // namespace
}  // namespace quadopt
