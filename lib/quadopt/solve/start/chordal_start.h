#pragma once

#include <optional>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// Whether odometry alone ties every pose of every part to the others, in
// rotation and in translation.
bool OdometrySpansPoses(const Model& model);

// Poses from odometry alone, by two linear problems: rotations as free 3 x 3
// matrices that are then projected (Carlone et al.'s chordal relaxation), and
// translations for those rotations. Landmarks are left at their guess. Requires
// OdometrySpansPoses; empty if the weights defeat the factorization.
std::optional<State> ChordalStart(const Model& model);

}  // namespace quadopt
