#pragma once

#include <string>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/sim/random.h"
#include "quadopt/sim/scan_scene.h"

namespace quadopt {

// One sweep, in the sensor's frame, with noise along each ray.
std::vector<Eigen::Vector3d> CastScan(const ScanScene& scene,
                                      const Rigid3& world_from_sensor,
                                      Random* random);

// All sweeps as one cloud in the world's frame, which has no one viewpoint.
std::vector<Eigen::Vector3d> MergedScans(const ScanScene& scene,
                                         std::uint64_t seed);

// The scene's poses and surfaces.
Graph TruthOf(const ScanScene& scene);

// Writes clouds/000000.pcd and on, odometry.tum, which starts true and drifts,
// and truth.tum into `folder`, which it creates. Throws InputError.
void WriteSimulatedScans(const ScanScene& scene, std::uint64_t seed,
                         const std::string& folder);

}  // namespace quadopt
