#pragma once

// Quick fits of a surface to a sample of points, by their geometric distance.

#include "quadopt/geometry/point_set.h"
#include "quadopt/geometry/surface.h"

namespace quadopt {

enum class FitSize { kFree, kHeld };

// A paraboloid over the points' plane. It is linear, so it tells cheaply
// whether any curved fit is worth trying.
struct Bow {
  double rms;
  Eigen::Vector3d straightest;  // The direction in which it curves least.
};
Bow BowOf(const Points& points, const Spread& spread);

// The algebraic sphere; or, across `axis`, the algebraic circle. A start for
// FitSurface.
Surface GuessRound(ShapeType type, const Points& points,
                   const Eigen::Vector3d& axis);

Points NormalsAt(const Surface& surface, const Points& points);

// A cylinder's normals, of either sign, all lie across its axis.
Eigen::Vector3d AxisAcross(const Points& normals);

// Descends from `start`. A size stays positive, and a plane's or cylinder's
// origin ends beside the points. For a curved surface, points farther than
// `outlier_distance` lose their pull, as under a Cauchy loss.
Surface FitSurface(const Surface& start, const Points& points,
                   FitSize size = FitSize::kFree,
                   double outlier_distance = HUGE_VAL);

// The cone that the descent reaches from a cylinder.
Surface FitTapered(const Surface& cylinder, const Points& points);

// No point counts as farther than `outlier_distance`.
double RmsDistance(const Surface& surface, const Points& points,
                   double outlier_distance = HUGE_VAL);

// The sigma of the distances, from their median.
double RobustDistance(const Surface& surface, const Points& points);

}  // namespace quadopt
