#include "quadopt/mapping/scan_input.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/point_times.h"

namespace quadopt {

void CheckTransform(const Rigid3& transform, const std::string& name) {
  if (transform.translation.norm() <= kMaxCloudCoordinate &&
      transform.rotation.coeffs().allFinite() &&
      transform.rotation.norm() > 1e-6)
    return;
  throw InputError("", 0, name + " is not a finite position with a rotation");
}

void CheckPrior(const PosePrior& prior, int num_scans) {
  if (prior.pose < 0 || prior.pose >= num_scans || prior.mount) {
    throw InputError(
        "", 0,
        fmt::format("a prior is on one of the {} scans so far, and "
                    "has no mount; this is on pose {}",
                    num_scans, prior.pose));
  }
  Graph graph;
  graph.poses.emplace_back().id = prior.pose;
  graph.priors = {prior};
  Validate(graph);
}

PosedScan ScanInMemory(int number, Cloud cloud, const Rigid3& world_from_pose,
                       std::optional<double> time) {
  const std::string name = fmt::format("scan {}", number);
  const auto require = [&](bool holds, const char* cause) {
    if (!holds) throw InputError(name, 0, cause);
  };
  CheckTransform(world_from_pose, name + ": the odometry");
  require(std::isfinite(time.value_or(0)), "the time is not finite");
  require(cloud.viewpoint.norm() <= kMaxCloudCoordinate,
          "the viewpoint is no place");
  for (const std::vector<float>* field : {&cloud.times, &cloud.intensities}) {
    require(field->empty() || field->size() == cloud.points.size(),
            "times and intensities are one for each point, or none");
  }
  KeepPointsIf([](const Eigen::Vector3d& point) { return point.allFinite(); },
               &cloud);
  for (const Eigen::Vector3d& point : cloud.points)
    require(point.norm() <= kMaxCloudCoordinate, "a point lies beyond 1e9 m");
  for (const float each : cloud.times) {
    require(std::abs(each) <= kMaxSweepDuration,
            "a point's time counts in seconds from the scan's, and must lie "
            "within 2 s of it");
  }
  return {name, Normalized(world_from_pose), time,
          [kept = std::make_shared<const Cloud>(std::move(cloud))] {
            return *kept;
          }};
}

PosedScan WithinRange(PosedScan scan, const MappingOptions& options) {
  if (options.min_range == 0 && options.max_range == 0) return scan;
  scan.read = [whole = scan, least = options.min_range,
               most = options.max_range > 0 ? options.max_range : HUGE_VAL] {
    Cloud cloud = ReadScan(whole);
    KeepPointsIf(
        [&](const Eigen::Vector3d& point) {
          const double range = (point - cloud.viewpoint).norm();
          return range >= least && range <= most;
        },
        &cloud);
    return cloud;
  };
  return scan;
}

}  // namespace quadopt
