#include "quadopt/mapping/path/path.h"

#include <algorithm>

#include "quadopt/base/containers/disjoint_sets.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/path/deskew.h"

namespace quadopt {
namespace {

// Tracking knew only the step before a sweep. Its mean with the one after is
// the better estimate.
void CentreVelocities(std::vector<PathScan>* scans) {
  for (std::size_t i = 0; i + 1 < scans->size(); ++i) {
    Vector6d& velocity = (*scans)[i].velocity;
    const PathScan& next = (*scans)[i + 1];
    if (!velocity.isZero(0) && !next.velocity.isZero(0) &&
        next.tie != Tie::kFirst && next.tie != Tie::kLost)
      velocity = (velocity + next.velocity) / 2;
  }
}

}  // namespace

Rigid3 PathScan::SampleFromPose() const {
  return MotionOver(-middle_of_sweep, velocity) * Inverse(pose_from_sample);
}

void FinishTracking(Path* path) {
  const int count = static_cast<int>(path->scans.size());
  DisjointSets sets(count);
  for (const PointLink& link : path->links) sets.Join(link.from, link.to);
  for (int i = 0; i < count; ++i) {
    if (path->scans[i].odometry) sets.Join(i - 1, i);
  }
  for (int i = 0; i < count; ++i) path->scans[i].part = sets.Find(i);
  path->reach = std::max(path->spacing,
                         Median(Mapped(path->places, [](const Place& place) {
                           return place.submap.reach();
                         })));
}

void MoveToPoses(Path* path) {
  std::vector<PathScan>& scans = path->scans;
  CentreVelocities(&scans);
  for (PointLink& link : path->links) {
    const Rigid3 sample_from_pose = scans[link.to].SampleFromPose();
    link.from_from_to = link.from_from_to * sample_from_pose;
    if (link.from != Path::kStoredMap)
      link.from_from_to =
          Inverse(scans[link.from].SampleFromPose()) * link.from_from_to;
    const Matrix6d to_sample = StepTransfer(Inverse(sample_from_pose));
    link.information = to_sample.transpose() * link.information * to_sample;
  }
  // The first of each part stays as it was given, since it gives the frame.
  std::vector<Rigid3> moves(scans.size());
  for (int i = 0; i < static_cast<int>(scans.size()); ++i) {
    PathScan& scan = scans[i];
    const Rigid3 pose = scan.world_from_pose * scan.SampleFromPose();
    if (scan.odometry) scan.odometry = Inverse(scans[i - 1].given) * scan.given;
    if (scan.part == i && scan.tie == Tie::kFirst) {
      moves[i] = scan.given * Inverse(pose);
      scan.world_from_pose = scan.given;
    } else {
      scan.world_from_pose = Normalized(
          scan.part == Path::kStoredMap ? pose : moves[scan.part] * pose);
    }
  }
}

}  // namespace quadopt
