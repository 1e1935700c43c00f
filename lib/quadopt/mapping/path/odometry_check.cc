#include "quadopt/mapping/path/odometry_check.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/registration/alignment.h"

namespace quadopt {
namespace {

// The motion of the pose between two scans.
struct SeenMotion {
  int from;
  int to;
  Rigid3 by_points;
};

double SizeOfMotion(const Rigid3& motion, double reach) {
  return DisplacementAt(reach, StepBetween(Rigid3(), motion));
}

// Each is long enough to stand clear of the noise.
std::vector<SeenMotion> SeenMotions(const Path& path, std::size_t first_link,
                                    double reach) {
  constexpr double kLeastSpacings = 4;
  std::vector<SeenMotion> motions;
  const auto pose_of = [&](int scan) {
    return path.scans[scan].world_from_pose *
           Inverse(path.scans[scan].pose_from_sample);
  };
  int from = -1;
  int last = -1;
  for (std::size_t i = first_link; i < path.links.size(); ++i) {
    const PointLink& link = path.links[i];
    if (link.from != last) from = link.from;
    last = link.to;
    const Rigid3 motion = Inverse(pose_of(from)) * pose_of(last);
    if (SizeOfMotion(motion, reach) > kLeastSpacings * path.spacing) {
      motions.push_back({from, last, motion});
      from = last;
    }
  }
  return motions;
}

// The unit that people mean, if the ratio is near one.
double NearestUnit(double factor) {
  for (const double unit : {1000.0, 100.0, 1 / 0.0254, 10.0, 1 / 0.3048}) {
    if (std::abs(factor / unit - 1) < 0.1) return unit;
    if (std::abs(factor * unit - 1) < 0.1) return 1 / unit;
  }
  return factor;
}

}  // namespace

Rigid3 CorrectedPose(const OdometryFault& fault, Rigid3 world_from_pose) {
  if (fault.kind == OdometryFault::kInverted) return Inverse(world_from_pose);
  if (fault.kind == OdometryFault::kOtherUnit)
    world_from_pose.translation *= fault.factor;
  return world_from_pose;
}

OdometryFault FaultOfOdometry(const Path& path, std::size_t first_link) {
  // Of a motion. Odometry that is usually off by more is not merely noisy.
  constexpr double kMostErrorShare = 0.35;
  // A factor nearer to 1 than about 1.5 is an error of scale, not another unit.
  constexpr double kLeastLogOfAUnit = 0.4;
  // Odometry that shows less of the motion stands still.
  constexpr double kMostShareAtRest = 0.05;
  constexpr double kReachInSpacings = 20;
  const double reach = kReachInSpacings * path.spacing;
  const std::vector<SeenMotion> motions = SeenMotions(path, first_link, reach);
  // One slip is no fault of the whole.
  if (motions.size() < 3) return {};
  const auto median_of = [&](const OdometryFault& fault, const auto& measure) {
    const auto pose_of = [&](int scan) {
      return CorrectedPose(fault, path.scans[scan].given);
    };
    return Median(Mapped(motions, [&](const SeenMotion& motion) {
      return measure(Inverse(pose_of(motion.from)) * pose_of(motion.to),
                     motion.by_points);
    }));
  };
  const auto error_share = [&](const Rigid3& given, const Rigid3& seen) {
    return SizeOfMotion(Inverse(given) * seen, reach) /
           SizeOfMotion(seen, reach);
  };
  const double error = median_of({}, error_share);
  const double stretch =
      median_of({}, [](const Rigid3& given, const Rigid3& seen) {
        return seen.translation.norm() / (given.translation.norm() + 1e-300);
      });
  // A path that turns little is nearly its own inverse, but for the direction.
  for (const OdometryFault& fault :
       {OdometryFault{OdometryFault::kInverted},
        OdometryFault{OdometryFault::kOtherUnit,
                      NearestUnit(std::min(stretch, 1e6))}}) {
    const bool is_notable =
        fault.kind == OdometryFault::kInverted ||
        std::abs(std::log(fault.factor + 1e-300)) > kLeastLogOfAUnit;
    if (is_notable &&
        median_of(fault, error_share) < std::min(kMostErrorShare, error / 2))
      return fault;
  }
  if (error <= 2 * kMostErrorShare) return {};
  const auto size_share = [&](const Rigid3& given, const Rigid3& seen) {
    return SizeOfMotion(given, reach) / SizeOfMotion(seen, reach);
  };
  const double share = median_of({}, size_share);
  if (share < kMostShareAtRest) return {OdometryFault::kAtRest};
  const auto size_error = [&](const Rigid3& given, const Rigid3& seen) {
    return std::abs(size_share(given, seen) - 1);
  };
  return {median_of({}, size_error) < kMostErrorShare / 2
              ? OdometryFault::kOtherFrame
              : OdometryFault::kUnrelated};
}

}  // namespace quadopt
