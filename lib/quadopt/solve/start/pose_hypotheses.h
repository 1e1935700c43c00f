#pragma once

#include <vector>

#include "quadopt/solve/start/evidence.h"

namespace quadopt {

struct PoseHypotheses {
  std::vector<Block> poses;
  // False if the sightings leave a turn or a shift open.
  bool determined = false;
  // Onto the shifts in the world that they leave open.
  Eigen::Matrix3d open_shifts = Eigen::Matrix3d::Zero();
};

// Poses in closed form from sightings of known landmarks. Two directions give
// the rotation: normals, axes, or offsets between centres and parallel axes.
// Normals and axes have no sign, which leaves up to four choices. Each gives a
// position by linear least squares. What is open is taken from `reference`.
// For a planar pose, z is one of the directions.
PoseHypotheses HypothesizePoses(const std::vector<Sighting>& sightings,
                                const Block& reference, bool planar);

}  // namespace quadopt
