#pragma once

// The forms in which a record can state its noise.

#include <array>

#include "quadopt/graph/graph.h"

namespace quadopt {

// The sigmas of one unit: the same for all rows, or one for each.
struct SigmaPart {
  const char* key;
  std::optional<double> Sigma::*all;
  std::vector<double> Sigma::*axes;

  bool IsIn(const Sigma& sigma) const {
    return sigma.*all || !(sigma.*axes).empty();
  }
};

inline constexpr std::array<SigmaPart, 3> kSigmaParts = {
    {{"rotation", &Sigma::rotation, &Sigma::rotation_axes},
     {"translation", &Sigma::translation, &Sigma::translation_axes},
     {"size", &Sigma::size, &Sigma::size_axes}}};

bool IsEmpty(const Sigma& sigma);
bool HasAxes(const Sigma& sigma);
bool operator==(const Sigma& a, const Sigma& b);
// With the parts that `own` lacks taken from `shared`.
Sigma FilledIn(Sigma own, const Sigma& shared);

// Its information or its covariance; empty if it has neither.
inline const UpperTriangle& StatedMatrix(const Noise& noise) {
  return noise.covariance.empty() ? noise.information : noise.covariance;
}

// As stated, or from the covariance, in which a row of zeros counts as all but
// exact. Empty if it has neither, or if that is not positive definite.
UpperTriangle InformationOf(const Noise& noise);

}  // namespace quadopt
