#pragma once

#include <optional>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Blind to the signs and order of axes, and to spins and slides that change no
// surface. A measure is empty where the shape has no such thing, or where the
// estimate's coefficients can no longer be read as its type.
struct LandmarkError {
  Id id = 0;
  ShapeType type = ShapeType::kPoint;
  // Between the coefficient vectors at unit norm, with the better sign.
  double quadric = 0;
  // Between the normals or axes; of the rotation where three axes show.
  std::optional<double> angle;
  // From the true position to the estimated centre, apex, axis or plane.
  std::optional<double> distance;
  // The root mean square over the independent sizes.
  std::optional<double> size;
  // The estimate's coefficients are those of another kind of surface.
  bool drifted = false;
};

double QuadricDistance(const Quadric& a, const Quadric& b);

// For the landmarks that have a value in both graphs, in the truth's order.
// The estimate's lengths are multiplied by `scale` first. Throws InputError
// where the graphs disagree on a landmark's type.
std::vector<LandmarkError> LandmarkErrors(
    const Graph& truth, const Graph& estimate,
    const Rigid3& truth_from_estimate = {}, double scale = 1);

}  // namespace quadopt
