#pragma once

// On a pipe, pole or stem a few voxels wide, normals are too blurred to grow a
// surface from. Its points still lie on a circle when seen along its axis.

#include <optional>
#include <random>

#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

// The cylinder that holds most of the patch, with the voxels that it holds, if
// they are the greater part. Branches and flanges may be among the rest.
std::optional<Region> ProposeTube(const ThinnedScan& scan,
                                  const VoxelIds& patch, std::mt19937* random);

}  // namespace quadopt
