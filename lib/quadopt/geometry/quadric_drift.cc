#include "quadopt/geometry/quadric_drift.h"

namespace quadopt {

bool HasDrifted(const Quadric& quadric, ShapeType type) {
  // Terms that should vanish may reach this share of the others, as they do in
  // coefficients that were written with six digits.
  constexpr double kShare = 1e-4;
  // The constant of a thin, far cylinder or ellipsoid is below that share too,
  // so it is also read exactly.
  for (const double zero_constant :
       {kShare, DecompositionTolerances().zero_constant}) {
    const std::string_view kind =
        Decompose(quadric, {kShare, zero_constant, kShare}).kind;
    if (kind == Name(type) ||
        (kind == "sphere" && type == ShapeType::kEllipsoid))
      return false;
  }
  return true;
}

}  // namespace quadopt
