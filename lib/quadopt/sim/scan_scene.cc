#include "quadopt/sim/scan_scene.h"

#include <algorithm>

#include "quadopt/sim/random.h"

namespace quadopt {
namespace {

using Eigen::Vector3d;

constexpr std::uint64_t kSceneStream = 100;
constexpr std::uint64_t kClutterStream = 102;

Shape PlacedShape(ShapeType type, const Vector3d& position,
                  const Vector3d& direction, double size) {
  const ShapeClass shape_class = MostSymmetricClass(type);
  return {shape_class,
          {RotationWithDirection(type, direction), position},
          AxisSizes(shape_class, &size)};
}

// Between two opposite corners that share one coordinate.
SceneSurface Rectangle(const Vector3d& a, const Vector3d& b) {
  int normal_axis = 0;
  (b - a).cwiseAbs().minCoeff(&normal_axis);
  const Vector3d margin = Vector3d::Constant(1e-6);
  return {PlacedShape(ShapeType::kPlane, (a + b) / 2,
                      Vector3d::Unit(normal_axis), 0),
          {a.cwiseMin(b) - margin, a.cwiseMax(b) + margin}};
}

SceneSurface Pipe(const Vector3d& a, const Vector3d& b, double radius) {
  const Vector3d margin = Vector3d::Constant(1.001 * radius);
  return {PlacedShape(ShapeType::kCylinder, (a + b) / 2, b - a, radius),
          {a.cwiseMin(b) - margin, a.cwiseMax(b) + margin}};
}

SceneSurface Ball(const Vector3d& centre, double radius) {
  const Vector3d margin = Vector3d::Constant(1.001 * radius);
  return {PlacedShape(ShapeType::kSphere, centre, Vector3d::UnitZ(), radius),
          {centre - margin, centre + margin}};
}

// Stands on the ground.
SceneSurface UprightCone(const Vector3d& apex, double slope) {
  const double reach = 1.001 * slope * apex.z();
  return {PlacedShape(ShapeType::kCone, apex, Vector3d::UnitZ(), slope),
          {apex - Vector3d(reach, reach, apex.z()),
           apex + Vector3d(reach, reach, 0)}};
}

// A carried or driven sensor is never quite level.
Rigid3 SwayingPose(const Vector3d& position, double yaw, double sway,
                   Random* random) {
  const Vector3d tilt = random->Normal3(sway);
  return {PortableExpRotation({0, 0, yaw}) * PortableExpRotation(tilt),
          position};
}

}  // namespace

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

ScanScene RoomScene(int scans, std::uint64_t seed) {
  Random random(seed, kSceneStream);
  const auto near = [&](double x, double y) {
    const Vector3d shift = random.Uniform3(-0.3, 0.3);
    return Vector3d(x + shift.x(), y + shift.y(), 0);
  };
  const auto about = [&](double size) {
    return size * random.Uniform(0.85, 1.15);
  };
  const Vector3d up(0, 0, 3.2);
  ScanScene scene;
  scene.surfaces = {Rectangle({-6, -4.5, 0}, {6, 4.5, 0}),
                    Rectangle({-6, -4.5, 3.2}, {6, 4.5, 3.2}),
                    Rectangle({-6, -4.5, 0}, {-6, 4.5, 3.2}),
                    Rectangle({6, -4.5, 0}, {6, 4.5, 3.2}),
                    Rectangle({-6, -4.5, 0}, {6, -4.5, 3.2}),
                    Rectangle({-6, 4.5, 0}, {6, 4.5, 3.2}),
                    Rectangle({-1, -0.05, 0}, {1, -0.05, 3.2}),
                    Rectangle({-1, 0.05, 0}, {1, 0.05, 3.2})};
  for (const double side : {-1, 1}) {
    // The partition's ends keep rays out of it.
    scene.absorbers.push_back(Rectangle({side, -0.05, 0}, {side, 0.05, 3.2}));
    const Vector3d foot = near(4.4 * side, 3 * side);
    scene.surfaces.push_back(Pipe(foot, foot + up, about(0.3 + 0.05 * side)));
  }
  scene.surfaces.push_back(Pipe({-6, 4, 2.3}, {6, 4, 2.3}, about(0.15)));
  scene.surfaces.push_back(Pipe({-6, -4, 0.7}, {6, -4, 2.4}, about(0.12)));
  const Vector3d ball = near(-4.4, 2.7);
  scene.surfaces.push_back(Ball(ball + Vector3d(0, 0, 0.6), about(0.5)));
  const Vector3d cone = near(4.5, -2.5);
  scene.surfaces.push_back(
      UprightCone(cone + Vector3d(0, 0, 1.8), about(0.35)));

  for (int i = 0; i < scans; ++i) {
    const double angle = 2 * kPi * i / scans;
    const Eigen::Vector2d lap = PortableCosSin(angle);
    const double height = 1.3 + 0.1 * PortableCosSin(3 * angle).y();
    scene.world_from_sensor.push_back(SwayingPose(
        {3 * lap.x(), 2 * lap.y(), height}, angle + kPi / 2, 0.04, &random));
  }
  scene.open_ground = {Eigen::Vector2d(-6, -4.5), Eigen::Vector2d(6, 4.5)};
  scene.range_sigma = 0.01;
  scene.odometry_rotation_sigma = 0.01;
  scene.odometry_translation_sigma = 0.03;
  return scene;
}

ScanScene StreetScene(int scans, std::uint64_t seed, double step) {
  constexpr double kOverhang = 40;
  Random random(seed, kSceneStream);
  const double end = step * scans + kOverhang;
  ScanScene scene;
  scene.surfaces = {Rectangle({-kOverhang, -25, 0}, {end, 25, 0})};
  for (const double side : {-1, 1}) {
    for (double x = -kOverhang; x < end;) {
      const double next = x + random.Uniform(15, 30);
      const double front = side * random.Uniform(8, 12);
      const double height = random.Uniform(6, 14);
      scene.surfaces.push_back(Rectangle({x, front, 0}, {next, front, height}));
      for (const double corner : {x, next}) {
        scene.surfaces.push_back(
            Rectangle({corner, front, 0}, {corner, side * 25, height}));
      }
      x = next + random.Uniform(2, 6);
    }
    for (double x = -kOverhang; x < end;) {
      x += random.Uniform(10, 18);
      const Vector3d foot(x, side * random.Uniform(4.5, 6), 0);
      scene.surfaces.push_back(
          Pipe(foot, foot + Vector3d(0, 0, 6), random.Uniform(0.1, 0.2)));
    }
  }
  for (int i = 0; i < scans; ++i) {
    const Eigen::Vector2d weave = PortableCosSin(step * i / 15);
    scene.world_from_sensor.push_back(SwayingPose(
        {step * i, 1.5 * weave.y(), 1.8}, 0.1 * weave.x(), 0.01, &random));
  }
  scene.open_ground = {Eigen::Vector2d(-10, -8),
                       Eigen::Vector2d(step * scans + 10, 8)};
  scene.lidar = {32, 1200, -0.4, 0.2, 60};
  scene.range_sigma = 0.02;
  scene.odometry_rotation_sigma = 0.005;
  scene.odometry_translation_sigma = 0.05;
  return scene;
}

void AddClutter(std::uint64_t seed, ScanScene* scene) {
  constexpr double kSquareMetresPerThing = 14;
  constexpr int kMaxTries = 50;
  constexpr double kClearance = 0.2;
  Random random(seed, kClutterStream);
  std::vector<Eigen::AlignedBox2d> taken;
  for (const SceneSurface& surface : scene->surfaces) {
    if (surface.bounds.min().z() < 1.5 && surface.bounds.max().z() > 0.1) {
      taken.emplace_back(surface.bounds.min().head<2>(),
                         surface.bounds.max().head<2>());
    }
  }
  const auto take = [&](const Eigen::Vector2d& centre, double radius) {
    taken.emplace_back(centre.array() - radius, centre.array() + radius);
  };
  for (const Rigid3& pose : scene->world_from_sensor) {
    take(pose.translation.head<2>(), kClearance);
  }
  const Eigen::AlignedBox2d& ground = scene->open_ground;
  const int count = static_cast<int>(ground.volume() / kSquareMetresPerThing);
  for (int thing = 0; thing < count; ++thing) {
    const bool is_box = thing % 3 == 0;
    const bool is_bush = thing % 3 == 1;
    for (int attempt = 0; attempt < kMaxTries; ++attempt) {
      const double radius = is_box || is_bush
                                ? random.Uniform(0.4, ground.sizes().y() / 7)
                                : kPersonRadius;
      const Eigen::Vector2d place =
          ground.min() +
          ground.sizes().cwiseProduct(random.Uniform3(0, 1).head<2>());
      if (std::any_of(taken.begin(), taken.end(), [&](const auto& box) {
            return box.exteriorDistance(place) < radius + kClearance;
          })) {
        continue;
      }
      take(place, radius);
      const Rigid3 foot = {PortableExpRotation({0, 0, random.Uniform(0, kPi)}),
                           {place.x(), place.y(), 0}};
      const std::vector<ClutterBody> bodies =
          is_box    ? RoundedBox(foot, radius, &random)
          : is_bush ? Bush(foot, radius, &random)
                    : Person(foot, &random);
      scene->clutter.insert(scene->clutter.end(), bodies.begin(), bodies.end());
      break;
    }
  }
}

}  // namespace quadopt
