#pragma once

#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// How well a pose or landmark is known, along the world's axes. A sigma is
// empty where it was not computed, or where the data leaves that part free.
struct Precision {
  // Its columns are the half-axes of the position's ellipsoid, at one sigma.
  Eigen::Matrix3d axes = Eigen::Matrix3d::Zero();
  // Each along its weakest direction.
  std::optional<double> position_sigma;
  std::optional<double> direction_sigma;
  std::array<std::optional<double>, 3> size_sigmas;  // As listed.
  // How it is free to shift, and the unit axes about which it is free to turn.
  // A shift is shorter than 1 where it only comes with a turn.
  std::vector<Eigen::Vector3d> free_shifts;
  std::vector<Eigen::Vector3d> free_turns;
};

// For a pose, give an ellipsoid's traits: it has the same shifts and turns.
Precision PrecisionOf(const Uncertainty& uncertainty, const ShapeTraits& traits,
                      const Eigen::Quaterniond& world_from_own);

}  // namespace quadopt
