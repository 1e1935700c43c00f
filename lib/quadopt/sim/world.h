#pragma once

#include <vector>

#include "quadopt/sim/random.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

struct World {
  std::vector<Rigid3> world_from_poses;
  std::vector<Shape> landmarks;  // The floor, if there is one, is last.
};

World MakeWorld(const SimulationOptions& options, Random* random);

// Each of the class's independent sizes, uniform in the options' range.
Eigen::Vector3d RandomSizes(ShapeClass shape_class,
                            const SimulationOptions& options, Random* random);

}  // namespace quadopt
