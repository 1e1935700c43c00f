#include "quadopt/mapping/path/deskew.h"

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

// The chord of an arc runs along the heading at its middle.
Rigid3 MotionOver(double seconds, const Vector6d& velocity) {
  const Eigen::Quaterniond half = ExpRotation(seconds / 2 * velocity.tail<3>());
  return {half * half, half * (seconds * velocity.head<3>())};
}

Vector6d VelocityOf(const Rigid3& motion, double seconds) {
  const Eigen::Vector3d turn = LogRotation(motion.rotation);
  Vector6d step;
  step << ExpRotation(-turn / 2) * motion.translation, turn;
  return step / seconds;
}

void Deskew(const Vector6d& velocity, Cloud* cloud) {
  float time = 0;
  Rigid3 motion;
  for (std::size_t i = 0; i < cloud->times.size(); ++i) {
    // Points come in runs of nearly one time.
    if (std::abs(cloud->times[i] - time) > 2e-5F) {
      time = cloud->times[i];
      motion = MotionOver(time, velocity);
    }
    cloud->points[i] = motion * cloud->points[i];
  }
}

ScanSample Deskewed(const Vector6d& velocity, ScanSample sample) {
  for (Surfel& surfel : sample.surfels)
    surfel = SurfelMover(MotionOver(surfel.time, velocity))(surfel);
  return sample;
}

}  // namespace quadopt
