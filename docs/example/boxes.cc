// Object SLAM: finds an ellipsoid from a camera's bounding boxes.
#include <quadopt/solve/factor.h>
#include <quadopt/solve/optimize.h>

#include <cstdio>
#include <random>

// The box (left, right, top, bottom) in pixels from the image's centre, less
// the one that was seen. The camera looks along its z axis.
struct BoxError {
  Eigen::Vector4d seen = Eigen::Vector4d::Zero();
  double focal_length = 500;

  template <typename T>
  bool operator()(const quadopt::FactorPose<T>& camera,
                  const quadopt::FactorShape<T>& object, T* error) const {
    const Eigen::Quaternion<T> from_world = camera.rotation.conjugate();
    const Eigen::Matrix<T, 3, 1> centre =
        from_world * (object.translation - camera.translation);
    const Eigen::Matrix<T, 3, 3> axes =
        (from_world * object.rotation).matrix() * object.size.asDiagonal();
    // The dual conic: a line l touches the outline where l' C l = 0.
    const Eigen::Matrix<T, 3, 3> c =
        axes * axes.transpose() - centre * centre.transpose();
    if (centre.z() <= 0.0 || c(2, 2) >= 0.0) return false;  // Not all ahead.
    for (const int i : {0, 1}) {
      const T half = sqrt(c(i, 2) * c(i, 2) - c(i, i) * c(2, 2));
      error[2 * i] = focal_length * (c(i, 2) + half) / c(2, 2) - seen[2 * i];
      error[2 * i + 1] =
          focal_length * (c(i, 2) - half) / c(2, 2) - seen[2 * i + 1];
    }
    return true;
  }
};

int main() {
  const quadopt::FactorShape<double> truth = {
      quadopt::ShapeClass::kEllipsoid,
      quadopt::ExpRotation({0.2, -0.3, 0.5}),
      {0.2, -0.1, 0.3},
      {0.3, 0.5, 0.8}};

  // No start knows our factor, so the ellipsoid needs a guess: a ball.
  quadopt::Graph graph;
  quadopt::Landmark& object = graph.landmarks.emplace_back();
  object.type = quadopt::ShapeType::kEllipsoid;
  object.shape = quadopt::ToRecord({truth.shape_class, {}, {0.5, 0.5, 0.5}});

  // Known cameras look at it from 4 m, and see boxes with a pixel of noise.
  std::mt19937 random(1);
  std::normal_distribution<double> noise;
  for (int id = 0; id < 60; ++id) {
    const Eigen::Quaterniond turn =
        quadopt::ExpRotation({0, 0, 0.7 * id}) *
        quadopt::ExpRotation({1.6 + 0.02 * id, 0, 0});
    const Eigen::Vector3d place = turn * Eigen::Vector3d(0, 0, -4);
    quadopt::Pose& pose = graph.poses.emplace_back();
    pose.id = id;
    pose.world_from_pose = {turn, place};
    pose.fixed = true;

    BoxError box;
    BoxError()({turn, place}, truth, box.seen.data());
    for (double& edge : box.seen) edge += noise(random);
    quadopt::Factor& factor = quadopt::AddFactor<4>(
        &graph, box, quadopt::PoseId{id}, quadopt::LandmarkId{0});
    factor.sigma = {1};
    factor.noise.trusted = false;  // A robust solve may reject it.
  }

  const quadopt::Summary summary = quadopt::Optimize({}, &graph);
  Eigen::Vector3d size(object.shape.size.data());
  std::sort(size.begin(), size.end());
  const Eigen::Vector3d& at = *object.shape.position;
  std::printf("centre %.2f %.2f %.2f, half-axes %.2f %.2f %.2f\n", at.x(),
              at.y(), at.z(), size[0], size[1], size[2]);
  return summary.status == quadopt::Status::kConverged ? 0 : 1;
}
