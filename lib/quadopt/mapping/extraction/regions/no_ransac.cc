// Takes the place of ransac.cc in a build without CGAL.

#include <stdexcept>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/ransac.h"

namespace quadopt {

bool HasRansac() { return false; }

std::vector<RansacShape> DetectShapes(
    const std::vector<Eigen::Vector3d>& /*points*/,
    const std::vector<Eigen::Vector3d>& /*normals*/,
    const RansacOptions& /*options*/) {
  throw std::invalid_argument("RANSAC needs a build with CGAL");
}

}  // namespace quadopt
