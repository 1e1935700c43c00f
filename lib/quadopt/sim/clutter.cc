#include "quadopt/sim/clutter.h"

#include <algorithm>

namespace quadopt {

double ClutterBody::Reach() const {
  return stretch.cwiseProduct(half_box).norm() + rounding * stretch.maxCoeff();
}

double ClutterBody::Range(const Eigen::Vector3d& eye,
                          const Eigen::Vector3d& ray, double limit,
                          Random* random) const {
  const Eigen::Quaterniond back = world_from_body.rotation.conjugate();
  const Eigen::Vector3d to_centre = world_from_body.translation - eye;
  const Eigen::Vector3d start = (back * -to_centre).cwiseQuotient(stretch);
  const Eigen::Vector3d way = (back * ray).cwiseQuotient(stretch);
  const auto clearance = [&](double range) {
    const Eigen::Vector3d point = start + range * way;
    return (point.cwiseAbs() - half_box).cwiseMax(0).norm() - rounding;
  };
  // Sphere tracing: no step is longer than the distance to the body.
  constexpr int kMaxSteps = 200;
  constexpr double kContact = 1e-5;
  const double last = std::min(limit, to_centre.dot(ray) + Reach());
  double range = std::max(to_centre.dot(ray) - Reach(), 0.0);
  for (int step = 0; step < kMaxSteps && range < last; ++step) {
    const double distance = clearance(range);
    if (distance >= kContact) {
      range += distance / way.norm();
      continue;
    }
    if (free_path == 0) return range;
    range -= free_path * PortableLog(random->Uniform(1e-9, 1));
    return range < limit && clearance(range) < kContact ? range : limit;
  }
  return limit;
}

std::vector<ClutterBody> RoundedBox(const Rigid3& world_from_foot,
                                    double radius, Random* random) {
  Eigen::Vector3d half_size;
  half_size.head<2>() = radius * PortableCosSin(random->Uniform(0.35, 0.8));
  half_size.z() = random->Uniform(0.3, 0.8);
  const double rounding = half_size.minCoeff() * random->Uniform(0.15, 0.6);
  return {{world_from_foot * Rigid3{{1, 0, 0, 0}, {0, 0, half_size.z()}},
           half_size.array() - rounding, rounding}};
}

std::vector<ClutterBody> Bush(const Rigid3& world_from_foot, double radius,
                              Random* random) {
  constexpr int kClumps = 4;
  const double free_path = random->Uniform(0.03, 0.2);
  std::vector<ClutterBody> clumps;
  for (int i = 0; i < kClumps; ++i) {
    Eigen::Vector3d centre = random->Uniform3(-0.3 * radius, 0.3 * radius);
    centre.z() += 0.6 * radius;
    clumps.push_back({world_from_foot * Rigid3{{1, 0, 0, 0}, centre},
                      Eigen::Vector3d::Zero(), 0.5 * radius,
                      random->Uniform3(0.8, 1.2), free_path});
  }
  return clumps;
}

std::vector<ClutterBody> Person(const Rigid3& world_from_foot, Random* random) {
  const double stature = random->Uniform(0.9, 1.1);
  std::vector<ClutterBody> parts;
  const auto add = [&](const Eigen::Vector3d& centre,
                       const Eigen::Vector3d& radii, double half_length) {
    const Eigen::Quaterniond lean = PortableExpRotation(random->Normal3(0.08));
    parts.push_back({world_from_foot * Rigid3{lean, stature * centre},
                     {0, 0, half_length / radii.z()},
                     1,
                     stature * radii});
  };
  add({0, 0, 1.63}, {0.1, 0.075, 0.12}, 0);    // The head.
  add({0, 0, 1.17}, {0.11, 0.18, 0.2}, 0.15);  // The trunk.
  for (const double side : {-1, 1}) {
    add({0, 0.09 * side, 0.68}, {0.09, 0.075, 0.25}, 0.05);  // A thigh.
    add({0, 0.1 * side, 0.27}, {0.06, 0.05, 0.22}, 0.05);    // A calf.
    add({0, 0.23 * side, 1.12}, {0.05, 0.04, 0.2}, 0.14);    // An arm.
  }
  return parts;
}

}  // namespace quadopt
