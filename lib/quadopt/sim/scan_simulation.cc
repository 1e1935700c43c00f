#include "quadopt/sim/scan_simulation.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/io/trajectory.h"

namespace quadopt {
namespace {

constexpr std::uint64_t kDriftStream = 101;
constexpr std::uint64_t kFirstScanStream = 1000;

// A surface as the rays from one place meet it: dᵀ A d t² + 2 bᵀ d t + c = 0.
class RayTarget {
 public:
  RayTarget(const SceneSurface& surface, const Eigen::Vector3d& eye)
      : bounds_(surface.bounds.translated(-eye)),
        is_plane_(surface.shape.shape_class == ShapeClass::kPlane) {
    const Shape shape = Rigid3{{1, 0, 0, 0}, -eye} * surface.shape;
    if (is_plane_) {
      b_ = PrincipalDirection(shape);
      c_ = -b_.dot(shape.frame_from_shape.translation);
      return;
    }
    const Eigen::Matrix4d quadric = QuadricMatrix(Compose(shape));
    a_ = quadric.topLeftCorner<3, 3>();
    b_ = quadric.topRightCorner<3, 1>();
    c_ = quadric(3, 3);
  }

  // The range of the nearest hit, or `limit` if there is none before it.
  double Range(const Eigen::Vector3d& ray, double limit) const {
    const double b = b_.dot(ray);
    std::array<double, 2> roots = {-c_ / b, -1};
    if (!is_plane_) {
      const double a = ray.dot(a_ * ray);
      const double discriminant = b * b - a * c_;
      if (discriminant < 0) return limit;
      const double q = -b - std::copysign(std::sqrt(discriminant), b);
      roots = {q / a, c_ / q};
    }
    for (const double root : roots) {
      if (root > 0 && root < limit && bounds_.contains(root * ray))
        limit = root;
    }
    return limit;
  }

 private:
  Eigen::AlignedBox3d bounds_;
  bool is_plane_;
  Eigen::Matrix3d a_ = Eigen::Matrix3d::Zero();
  Eigen::Vector3d b_;
  double c_;
};

// The clutter within range of one place, with a quick test for a miss.
class ClutterTargets {
 public:
  ClutterTargets(const ScanScene& scene, const Eigen::Vector3d& eye)
      : eye_(eye) {
    for (const ClutterBody& body : scene.clutter) {
      const Eigen::Vector3d sight = body.world_from_body.translation - eye;
      if (sight.norm() > scene.lidar.max_range + body.Reach()) continue;
      const double tangent = sight.squaredNorm() - body.Reach() * body.Reach();
      targets_.push_back(
          {&body, sight, tangent > 0 ? std::sqrt(tangent) : -HUGE_VAL});
    }
  }

  double Range(const Eigen::Vector3d& ray, double limit, Random* random) const {
    for (const Target& target : targets_) {
      if (target.sight.dot(ray) > target.tangent_length) {
        limit = target.body->Range(eye_, ray, limit, random);
      }
    }
    return limit;
  }

 private:
  struct Target {
    const ClutterBody* body;
    Eigen::Vector3d sight;
    double tangent_length;  // To the ball that holds the body.
  };

  Eigen::Vector3d eye_;
  std::vector<Target> targets_;
};

Trajectory Drifted(const ScanScene& scene, Trajectory trajectory,
                   std::uint64_t seed) {
  Random random(seed, kDriftStream);
  const std::vector<Rigid3>& truth = scene.world_from_sensor;
  for (std::size_t i = 1; i < truth.size(); ++i) {
    Rigid3 error;
    error.translation = random.Normal3(scene.odometry_translation_sigma);
    error.rotation =
        PortableExpRotation(random.Normal3(scene.odometry_rotation_sigma));
    trajectory.poses[i].world_from_pose =
        Normalized(trajectory.poses[i - 1].world_from_pose *
                   (Inverse(truth[i - 1]) * truth[i] * error));
  }
  return trajectory;
}

// Clouds of an earlier, longer run would be taken for part of this one.
void PrepareCloudFolder(const std::filesystem::path& folder,
                        const std::set<std::string>& names) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  std::filesystem::directory_iterator entry;
  if (!error) entry = std::filesystem::directory_iterator(folder, error);
  for (; !error && entry != end(entry); entry.increment(error)) {
    const std::filesystem::path& path = entry->path();
    if (IsCloudFile(path) && names.count(path.filename()) == 0) {
      throw InputError(path.string(), 0,
                       "this cloud would be left among the new ones; remove "
                       "it, or choose another folder");
    }
  }
  if (error) {
    throw InputError(folder.string(), 0, "cannot be made: " + error.message());
  }
}

}  // namespace

std::vector<Eigen::Vector3d> CastScan(const ScanScene& scene,
                                      const Rigid3& world_from_sensor,
                                      Random* random) {
  const Lidar& lidar = scene.lidar;
  const Eigen::Vector3d& eye = world_from_sensor.translation;
  std::vector<RayTarget> targets;
  for (const SceneSurface& surface : scene.surfaces) {
    if (surface.bounds.exteriorDistance(eye) < lidar.max_range) {
      targets.emplace_back(surface, eye);
    }
  }
  std::vector<RayTarget> absorbers;
  absorbers.reserve(scene.absorbers.size());
  for (const SceneSurface& surface : scene.absorbers) {
    absorbers.emplace_back(surface, eye);
  }
  const ClutterTargets clutter(scene, eye);
  std::vector<Eigen::Vector2d> azimuths(lidar.columns);
  for (int column = 0; column < lidar.columns; ++column) {
    azimuths[column] = PortableCosSin(2 * kPi * column / lidar.columns);
  }
  std::vector<Eigen::Vector3d> points;
  for (int beam = 0; beam < lidar.beams; ++beam) {
    const Eigen::Vector2d elevation =
        PortableCosSin(lidar.lowest_elevation +
                       (lidar.highest_elevation - lidar.lowest_elevation) *
                           (beam + 0.5) / lidar.beams);
    for (const Eigen::Vector2d& azimuth : azimuths) {
      const Eigen::Vector3d ray(elevation.x() * azimuth.x(),
                                elevation.x() * azimuth.y(), elevation.y());
      const Eigen::Vector3d ray_in_world = world_from_sensor.rotation * ray;
      double range = lidar.max_range;
      for (const RayTarget& target : targets) {
        range = target.Range(ray_in_world, range);
      }
      range = clutter.Range(ray_in_world, range, random);
      const auto stops_ray = [&](const RayTarget& absorber) {
        return absorber.Range(ray_in_world, range) < range;
      };
      if (range < lidar.max_range &&
          std::none_of(absorbers.begin(), absorbers.end(), stops_ray)) {
        points.emplace_back((range + random->Normal(scene.range_sigma)) * ray);
      }
    }
  }
  return points;
}

std::vector<Eigen::Vector3d> MergedScans(const ScanScene& scene,
                                         std::uint64_t seed) {
  std::vector<Eigen::Vector3d> merged;
  std::uint64_t stream = kFirstScanStream;
  for (const Rigid3& world_from_sensor : scene.world_from_sensor) {
    Random random(seed, stream++);
    for (const auto& point : CastScan(scene, world_from_sensor, &random)) {
      merged.push_back(world_from_sensor * point);
    }
  }
  return merged;
}

Graph TruthOf(const ScanScene& scene) {
  Graph truth;
  for (const Rigid3& world_from_sensor : scene.world_from_sensor) {
    Pose pose;
    pose.id = static_cast<Id>(truth.poses.size());
    pose.time = scene.seconds_per_scan * pose.id;
    pose.world_from_pose = world_from_sensor;
    truth.poses.push_back(pose);
  }
  for (const SceneSurface& surface : scene.surfaces) {
    Landmark landmark;
    landmark.id = static_cast<Id>(truth.landmarks.size());
    landmark.type = Traits(surface.shape.shape_class).type;
    landmark.shape = ToRecord(surface.shape);
    truth.landmarks.push_back(landmark);
  }
  return truth;
}

void WriteSimulatedScans(const ScanScene& scene, std::uint64_t seed,
                         const std::string& folder) {
  const std::filesystem::path root(folder);
  const auto name = [](std::size_t i) { return fmt::format("{:06}.pcd", i); };
  const std::vector<Rigid3>& poses = scene.world_from_sensor;
  std::set<std::string> names;
  for (std::size_t i = 0; i < poses.size(); ++i) names.insert(name(i));
  PrepareCloudFolder(root / "clouds", names);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    Random random(seed, kFirstScanStream + i);
    WriteCloud(root / "clouds" / name(i), CastScan(scene, poses[i], &random));
  }
  const Trajectory truth = TrajectoryOf(TruthOf(scene));
  WriteTrajectory(root / "truth.tum", truth);
  WriteTrajectory(root / "odometry.tum", Drifted(scene, truth, seed));
}

}  // namespace quadopt
