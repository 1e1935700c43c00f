#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

namespace quadopt {

// The centre of a sphere target, in the site's coordinates.
struct ControlPoint {
  std::string name;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Vector3d sigma = Eigen::Vector3d::Constant(0.002);
};

struct Control {
  std::string file;  // For messages.
  std::vector<ControlPoint> points;
};

// A table whose heading names its columns. Throws InputError.
Control ReadControl(const std::string& path);

}  // namespace quadopt
