#pragma once

// Simulated scenes as sequences in memory, and a run of the mapper on them.

#include "mapping/scenes.h"
#include "quadopt/sim/scan_simulation.h"

namespace quadopt {

inline ScanScene SmallRoom(int scans) {
  ScanScene scene = RoomScene(scans, 3);
  scene.lidar = {16, 400};
  return scene;
}

inline ScanScene SmallStreet(int scans, double step) {
  ScanScene scene = StreetScene(scans, 2, step);
  scene.lidar.beams = 24;
  scene.lidar.columns = 600;
  return scene;
}

// At the true poses.
inline ScanSequence ScansOf(const ScanScene& scene) {
  ScanSequence sequence;
  Random random(1, 0);
  for (const Rigid3& pose : scene.world_from_sensor) {
    Cloud cloud = {CastScan(scene, pose, &random)};
    sequence.scans.push_back(
        {"scan", pose, 0.1 * sequence.scans.size(), [cloud] { return cloud; }});
  }
  return sequence;
}

inline ScanSequence WithoutPoses(ScanSequence sequence) {
  sequence.has_poses = false;
  for (PosedScan& scan : sequence.scans) scan.world_from_pose = {};
  return sequence;
}

struct MappedRun {
  explicit MappedRun(const std::vector<ScanSequence>& recordings,
                     const MappingOptions& options = {})
      : summary(MapRecordings(options, recordings, nullptr, &graph)) {}

  // The largest distance from the truth, as seen from the first pose.
  double ErrorFrom(const std::vector<Rigid3>& truth) const {
    const auto pose = [&](std::size_t i) {
      return graph.poses.at(i).world_from_pose.value_or(Rigid3());
    };
    double largest = 0;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      largest = std::max(largest, ((Inverse(pose(0)) * pose(i)).translation -
                                   (Inverse(truth[0]) * truth[i]).translation)
                                      .norm());
    }
    return largest;
  }

  Graph graph;
  MappingSummary summary;
};

// Its six faces.
inline void AddBox(const Eigen::Vector3d& low, const Eigen::Vector3d& high,
                   ScanScene* scene) {
  const Eigen::AlignedBox3d bounds(low.array() - 1e-6, high.array() + 1e-6);
  for (const Eigen::Vector3d& corner : {low, high}) {
    for (int axis = 0; axis < 3; ++axis) {
      scene->surfaces.push_back({ToShape(Surface{ShapeType::kPlane, corner,
                                                 Eigen::Vector3d::Unit(axis)}),
                                 bounds});
    }
  }
}

}  // namespace quadopt
