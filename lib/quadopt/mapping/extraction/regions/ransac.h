#pragma once

// The only door to CGAL, whose detector is under the GPL and slow to compile.

#include <vector>

#include "quadopt/geometry/shape.h"

namespace quadopt {

struct RansacOptions {
  double epsilon = 0;  // Candidates are scored within it, and take 3 times it.
  double gap = 0;      // The widest gap within one shape.
  double normal_angle = 0;
  double miss_probability = 0;
  int min_points = 0;
  unsigned seed = 0;
};

// The fields are those of a Surface.
struct RansacShape {
  ShapeType type = ShapeType::kPlane;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();
  Eigen::Vector3d axis = Eigen::Vector3d::UnitZ();
  double size = 0;
  std::vector<int> members;
};

// Efficient RANSAC (Schnabel, Wahl and Klein) for planes, spheres, cylinders
// and cones, the largest first. The result depends on the arguments alone, on
// whichever thread it runs.
std::vector<RansacShape> DetectShapes(
    const std::vector<Eigen::Vector3d>& points,
    const std::vector<Eigen::Vector3d>& normals, const RansacOptions& options);

}  // namespace quadopt
