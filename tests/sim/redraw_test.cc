#include "quadopt/sim/redraw.h"

#include <map>

#include "io/io_support.h"
#include "quadopt/solve/residuals.h"
#include "support/nees.h"

namespace quadopt {
namespace {

// Every measured value is far from the truth.
constexpr const char* kEveryMeasurement = R"(
observation_sigma: {rotation: 0.01, translation: [0.01, 0.02, 0.03]}
poses:
  - {id: 0, position: [1, 2, 0], quaternion_xyzw: [1, 2, 3, 4]}
  - {id: 1, position: [3, -1, 1], quaternion_xyzw: [-2, 1, 0, 3]}
  - {id: 2, position: [0.5, 0, 1], quaternion_xyzw: [0, 1, 0, 2]}
landmarks:
  - {id: 0, type: plane, position: [0, 0, -2], normal: [0, 0, 1]}
  - {id: 1, type: cylinder, position: [5, 5, 0], axis: [0, 1, 0], size: [0.5]}
  - {id: 2, type: ellipsoid, position: [-4, 1, 2], quaternion_xyzw: [1, 0, 1, 2], size: [1, 2, 3]}
  - {id: 3, type: point, position: [2, 2, 6]}
  - {id: 4, type: point, position: [2, 0, 6]}
  - {id: 5, type: line, position: [0, 3, 0], axis: [1, 0, 1]}
observations:
  - {pose: 0, landmark: 0, position: [1, 1, 1], normal: [1, 0, 0]}
  - {pose: 0, landmark: 0, quadric: [1, 0, 0, 0, 0, 0, -3, 0, 0, 9]}
  - {pose: 1, landmark: 1, mount: 2, position: [1, 1, 1], axis: [1, 0, 0], size: [2]}
  - {pose: 1, landmark: 2, position: [1, 1, 1], quaternion_xyzw: [0, 0, 0, 1], size: [1, 1, 1]}
  - {pose: 1, landmark: 3, position: [1, 1, 1], information: [900, 500, 0, 400, 0, 0]}
partial_observations:
  - {pose: 0, landmark: 0, position: [1, 1, 1], axis: [1, 0, 0]}
  - {pose: 0, landmark: 1, position: [1, 1, 1]}
  - {pose: 0, landmark: 5, position: [1, 1, 1]}
odometry:
  - {from: 0, to: 1, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sigma: {rotation: [0.001, 0.01, 0.02], translation: [0.1, 0.01, 0.02]}}
  - {from: 0, to: 1, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], error_in_world: true}
  - {from: 0, to: 1, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1], sensor: {position: [9, 0, 0], quaternion_xyzw: [1, 0, 0, 1]}}
priors:
  - {pose: 0, position: [0, 0, 0], mount: 2, covariance: [0.02, 0.01, 0, 0.01, 0, 0.5]}
  - {pose: 0, position: [0, 0, 0], quaternion_xyzw: [0, 0, 0, 1]}
  - {pose: 0, quaternion_xyzw: [0, 0, 0, 1]}
  - {pose: 1, world_direction: [0, 0, 2], measured_direction: [1, 0, 0]}
landmark_priors:
  - {landmark: 0, normal: [0, 1, 3], distance: 1}
  - {landmark: 1, distance: 1, size: [3]}
  - {landmark: 3, position: [0, 0, 0]}
relations:
  - {type: distance, landmarks: [0, 1], distance: 9}
  - {type: same, landmarks: [3, 4], difference: [9, 9, 9]}
bearing_ranges:
  - {pose: 0, landmark: 2, range: 1, bearing: [1, 0, 0], sigma: {rotation: [0.001, 0.02], translation: 0.1}}
  - {pose: 0, to: 1, range: 1}
)";

TEST(Redraw, EachMeasurementGetsTheNoiseThatItThenStates) {
  const Graph truth = ParseGraph("in.yaml", kEveryMeasurement).graph;
  for (const Residual& each : Residuals(Redrawn(truth, 0, 1)))
    EXPECT_LT(each.chi2, 1e-9) << each.line;
  std::map<int, MeanChi2> by_line;
  for (int seed = 1; seed <= 200; ++seed) {
    for (const Residual& each : Residuals(Redrawn(truth, 0.5, seed)))
      by_line[each.line].Add(each.chi2, each.rank);
  }
  EXPECT_EQ(by_line.size(), 22);
  for (const auto& [line, chi2] : by_line)
    chi2.Expect(std::to_string(line).c_str());
  EXPECT_EQ(Redrawn(truth, 4, 1).bearing_ranges[0].noise.sigma.translation,
            0.4);
}

TEST(Redraw, WhatWasRejectedStaysWrong) {
  const Graph truth = ParseGraph("in.yaml", kEveryMeasurement).graph;
  Summary solved;
  solved.rejected_odometry = {1};
  const Graph graph = Redrawn(truth, 1, 1, solved);
  EXPECT_GT(graph.odometry[0].from_from_to.translation.norm(), 1);
  EXPECT_EQ(graph.odometry[1].from_from_to.translation.norm(), 0);
}

}  // namespace
}  // namespace quadopt
