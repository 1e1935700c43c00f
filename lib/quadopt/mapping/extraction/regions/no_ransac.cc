// Takes the place of ransac.cc in a build without CGAL.

#include <stdexcept>

#include "quadopt/mapping/extraction/regions/ransac.h"

namespace quadopt {

bool HasRansac() { return false; }

std::vector<Region> DetectShapes(const ThinnedScan& /*scan*/,
                                 const VoxelIds& /*ids*/, double /*gap*/,
                                 const ExtractionOptions& /*options*/,
                                 unsigned /*seed*/) {
  throw std::invalid_argument("RANSAC needs a build with CGAL");
}

}  // namespace quadopt
