#pragma once

#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Turns a cost of (sensor, landmark) into one of (pose, landmark, mount), with
// world_from_sensor = world_from_pose · pose_from_sensor.
CostPointer MountedCost(CostPointer cost);

}  // namespace quadopt
