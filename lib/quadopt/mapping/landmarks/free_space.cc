#include "quadopt/mapping/landmarks/free_space.h"

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/points/nearest_points.h"

namespace quadopt {
namespace {

// What the rays of other scans did at a point.
struct Testimony {
  int passes = 0;
  int sightings = 0;
  int misses = 0;  // Nothing returned from that way.

  // One ray may slip past an edge, so it takes two, and more where many saw it.
  bool Outweighs(int against) const {
    constexpr int kSightingsForEachPass = 3;
    return kSightingsForEachPass * (against - 1) > sightings;
  }
};

void Hear(const FreeSpace::Witness& witness, const Rigid3& world_from_pose,
          double range, const Points& points, std::vector<Testimony>* all) {
  const Rigid3 eye = Inverse(witness.world_from_eye) * world_from_pose;
  const Eigen::Matrix3d turn = eye.rotation.matrix();
  const RangeImage& image = *witness.image;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3f seen =
        (turn * points[i] + eye.translation).cast<float>();
    if (seen.squaredNorm() > range * range) continue;
    Testimony& testimony = (*all)[i];
    testimony.passes += image.SeesThrough(seen, witness.margin);
    testimony.misses += image.HadNoReturn(seen);
    testimony.sightings +=
        std::abs(image.NearestAround(seen) - seen.norm()) < witness.margin;
  }
}

}  // namespace

FreeSpace::FreeSpace(const Path& path, const std::vector<int>& scans) {
  // Farther off, rays pass on both sides of a pole.
  constexpr double kReachesOfAWitness = 3;
  range_ = kReachesOfAWitness * path.reach;
  for (const int index : scans) {
    const PathScan& scan = path.scans[index];
    poses_.push_back(scan.world_from_pose);
    if (!scan.image) continue;
    // The image is not deskewed.
    const double smear = scan.velocity.head<3>().norm() *
                         std::max(std::abs(scan.middle_of_sweep), 0.05);
    keyframes_.push_back({scan.world_from_pose * Inverse(scan.SampleFromPose()),
                          scan.image,
                          static_cast<float>(path.spacing + smear)});
  }
}

std::vector<bool> FreeSpace::WhichMoved(int scan, const Points& points) const {
  constexpr std::size_t kEnoughWitnesses = 48;
  std::vector<const Witness*> near;
  for (const Witness& keyframe : keyframes_) {
    if ((keyframe.world_from_eye.translation - poses_[scan].translation)
            .norm() < 2 * range_)
      near.push_back(&keyframe);
  }
  std::vector<Testimony> all(points.size());
  for (const Witness* witness : Subsample(near, kEnoughWitnesses))
    Hear(*witness, poses_[scan], range_, points, &all);

  // No return proves nothing. But behind a lorry's top there is only sky, so a
  // point of which that is all that is known goes with its sure neighbours.
  std::vector<bool> moved(points.size());
  std::vector<int> sure;
  std::vector<int> doubtful;
  for (int i = 0; i < static_cast<int>(points.size()); ++i) {
    moved[i] = all[i].Outweighs(all[i].passes);
    (!moved[i] && all[i].Outweighs(all[i].passes + all[i].misses) ? doubtful
                                                                  : sure)
        .push_back(i);
  }
  // If there are more of them than of those that stayed, the clouds have holes.
  if (doubtful.empty() ||
      2 * doubtful.size() >= static_cast<std::size_t>(
                                 std::count(moved.begin(), moved.end(), false)))
    return moved;
  const auto at = [&](int i) -> Eigen::Vector3f {
    return points[i].cast<float>();
  };
  const NearestPoints nearest(Mapped(sure, at));
  std::vector<int> found;
  for (const int i : doubtful) {
    constexpr int kNeighbours = 24;
    nearest.Find(at(i), kNeighbours, &found);
    moved[i] = std::all_of(found.begin(), found.end(),
                           [&](int other) { return moved[sure[other]]; });
  }
  return moved;
}

}  // namespace quadopt
