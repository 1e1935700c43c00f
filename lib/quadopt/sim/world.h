#pragma once

#include <optional>
#include <vector>

#include "quadopt/sim/random.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

struct World {
  std::vector<Rigid3> world_from_poses;
  std::vector<Shape> landmarks;  // The floor, if there is one, is last.
  // For a world that is visited twice: the landmarks that each pose sees, the
  // sets of them that are one, and the pose that starts a second recording.
  std::vector<std::vector<int>> seen = {};
  std::vector<std::vector<int>> same = {};
  std::optional<int> second_recording = std::nullopt;
};

World MakeWorld(const SimulationOptions& options, Random* random);

// Landmarks take the options' classes in turn.
ShapeClass ClassInTurn(const SimulationOptions& options, int turn);

// Each of the class's independent sizes, uniform in the options' range.
Eigen::Vector3d RandomSizes(ShapeClass shape_class,
                            const SimulationOptions& options, Random* random);

}  // namespace quadopt
