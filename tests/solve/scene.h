#pragma once

#include <gmock/gmock.h>

#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/sim/random.h"
#include "quadopt/sim/simulate.h"
#include "quadopt/solve/optimize.h"
#include "support/diagnostics.h"

namespace quadopt {

inline Shape PlaneAt(const Eigen::Vector3d& position,
                     const Eigen::Vector3d& normal) {
  return {ShapeClass::kPlane,
          {RotationWithDirection(ShapeType::kPlane, normal), position}};
}

inline Shape PoleAt(const Eigen::Vector3d& position,
                    const Eigen::Vector3d& axis = Eigen::Vector3d::UnitZ()) {
  return {ShapeClass::kCircularCylinder,
          {RotationWithDirection(ShapeType::kCylinder, axis), position},
          {0.3, 0.3, 1}};
}

inline Shape PointAt(const Eigen::Vector3d& position) {
  return {ShapeClass::kPoint, {Eigen::Quaterniond::Identity(), position}};
}

inline double PositionError(const Graph& truth, const Graph& estimate) {
  return AbsoluteErrors(truth, estimate).translation.rms;
}

// A hand-made world. Guesses are off by 0.1 m and 0.02 rad, and measurements by
// `noise` times their sigmas. Ids count from 0.
class Scene {
 public:
  explicit Scene(double noise = 0, int seed = 1)
      : noise_(noise), random_(seed, 0) {
    graph.observation_sigma = {0.01, 0.02, 0.01};
  }

  int AddPose(const Eigen::Vector3d& position, bool fixed = false) {
    const Rigid3 truth{ExpRotation(random_.Normal3(0.3)), position};
    Pose& pose = graph.poses.emplace_back();
    pose.id = static_cast<Id>(poses.size());
    pose.fixed = fixed;
    pose.world_from_pose = fixed ? truth : truth * Miss(0.02, 0.1);
    poses.push_back(truth);
    return static_cast<int>(pose.id);
  }

  int AddLandmark(const Shape& shape) {
    Landmark& landmark = graph.landmarks.emplace_back();
    landmark.id = static_cast<Id>(shapes.size());
    landmark.type = Traits(shape.shape_class).type;
    landmark.shape =
        ToRecord({shape.shape_class, shape.frame_from_shape * Miss(0.02, 0.1),
                  shape.size});
    shapes.push_back(shape);
    return static_cast<int>(landmark.id);
  }

  void See(int pose, const std::vector<int>& landmarks,
           const Rigid3& pose_from_sensor = {}) {
    for (const int landmark : landmarks) {
      Shape seen = SlidTowards(
          Inverse(poses[pose] * pose_from_sensor) * shapes[landmark],
          random_.Normal3(1));
      seen.frame_from_shape =
          seen.frame_from_shape * Miss(0.01 * noise_, 0.02 * noise_);
      Observation& observation = graph.observations.emplace_back();
      observation.pose = pose;
      observation.landmark = landmark;
      observation.shape = ToRecord(seen);
    }
  }

  // Poses along x from `start`, a metre apart, that see all of `landmarks`.
  void Walk(int count, const std::vector<int>& landmarks, bool fix_first = true,
            const Eigen::Vector3d& start = Eigen::Vector3d::Zero()) {
    for (int i = 0; i < count; ++i) {
      See(AddPose(start + Eigen::Vector3d(i, 0, 0), fix_first && i == 0),
          landmarks);
    }
  }

  void Link(int from, int to) {
    Odometry& odometry = graph.odometry.emplace_back();
    odometry.from = from;
    odometry.to = to;
    odometry.from_from_to =
        Inverse(poses[from]) * poses[to] * Miss(0.01 * noise_, 0.02 * noise_);
    odometry.noise.sigma = {0.01, 0.02, {}};
  }

  // A floor and two walls at right angles.
  std::vector<int> AddCorner(const Eigen::Vector3d& at = {-2, -2, -1}) {
    return {AddLandmark(PlaneAt(at, {0, 0, 1})),
            AddLandmark(PlaneAt(at, {0, 1, 0})),
            AddLandmark(PlaneAt(at, {1, 0, 0}))};
  }

  void DropGuesses() {
    for (Pose& pose : graph.poses) {
      if (!pose.fixed) pose.world_from_pose.reset();
    }
    for (Landmark& landmark : graph.landmarks) landmark.shape = {};
  }

  // The largest, in metres and radians together.
  double PoseError() const {
    double error = 0;
    for (size_t i = 0; i < poses.size(); ++i) {
      error = std::max(
          error,
          StepBetween(poses[i], graph.poses[i].world_from_pose.value()).norm());
    }
    return error;
  }

  Graph graph;
  std::vector<Rigid3> poses;
  std::vector<Shape> shapes;

 private:
  Rigid3 Miss(double rotation, double translation) {
    return {ExpRotation(random_.Normal3(rotation)),
            random_.Normal3(translation)};
  }

  double noise_;
  Random random_;
};

}  // namespace quadopt
