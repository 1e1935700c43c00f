#pragma once

#include <optional>
#include <string_view>

#include "quadopt/geometry/shape.h"

namespace quadopt {

// A B C D E F G H I J of
//   Ax² + By² + Cz² + 2Dxy + 2Eyz + 2Fxz + 2Gx + 2Hy + 2Iz + J = 0.
using Quadric = Eigen::Matrix<double, 10, 1>;

Eigen::Matrix4d QuadricMatrix(const Quadric& quadric);
Quadric QuadricVector(const Eigen::Matrix4d& matrix);

// Q = T⁻ᵀ Sᵀ C S T⁻¹. Points, lines and planes get unit eigenvalues.
Quadric Compose(const Shape& shape);

Quadric Transformed(const Rigid3& b_from_a, const Quadric& quadric_in_a);

struct DecompositionTolerances {
  // An eigenvalue counts as zero below this share of the largest.
  double zero_eigenvalue = 1e-8;
  // The canonical form's constant and linear terms count as zero below this
  // share of the terms that cancel in them.
  double zero_constant = 1e-9;
  // Sizes count as equal where they differ by less than this share.
  double equal_sizes = 1e-6;
};

struct Decomposition {
  // A type's name, or that of a quadric which is none of ours: "hyperboloid",
  // "paraboloid", "plane pair", "imaginary quadric" and so on.
  std::string_view kind;
  // Set for our types; Traits(shape->shape_class) gives the masks. The origin
  // is the point of the axis or plane that is nearest the frame's origin.
  std::optional<Shape> shape;
};

// Identifies any multiple of a quadric from its eigenvalues.
Decomposition Decompose(const Quadric& quadric,
                        const DecompositionTolerances& tolerances = {});

// How far a measured quadric may stray from its landmark's type.
inline constexpr double kMeasuredQuadricSlack = 0.1;

// Reads a noisy quadric as a type that is known beforehand, giving that type's
// least symmetric class. Empty if it cannot be one: a sign is wrong, or a term
// that should vanish exceeds `slack` times those that should not.
std::optional<Shape> DecomposeAs(const Quadric& quadric, ShapeType type,
                                 double slack = kMeasuredQuadricSlack);

}  // namespace quadopt
