#include "quadopt/graph/noise.h"

#include <algorithm>

#include "quadopt/base/math/small_matrix.h"

namespace quadopt {

bool IsEmpty(const Sigma& sigma) {
  return !sigma.rotation && !sigma.translation && !sigma.size &&
         !HasAxes(sigma);
}

bool HasAxes(const Sigma& sigma) {
  return !sigma.rotation_axes.empty() || !sigma.translation_axes.empty() ||
         !sigma.size_axes.empty();
}

bool operator==(const Sigma& a, const Sigma& b) {
  return std::all_of(
      kSigmaParts.begin(), kSigmaParts.end(), [&](const SigmaPart& part) {
        return a.*part.all == b.*part.all && a.*part.axes == b.*part.axes;
      });
}

Sigma FilledIn(Sigma own, const Sigma& shared) {
  for (const SigmaPart& part : kSigmaParts) {
    if (part.IsIn(own)) continue;
    own.*part.all = shared.*part.all;
    own.*part.axes = shared.*part.axes;
  }
  return own;
}

UpperTriangle InformationOf(const Noise& noise) {
  if (noise.covariance.empty()) return noise.information;
  SmallMatrix covariance = FromUpperTriangle(noise.covariance);
  for (int row = 0; row < covariance.rows(); ++row) {
    if (covariance.row(row).isZero(0)) covariance(row, row) = 1e-12;
  }
  if (!CholeskyRoot(covariance)) return {};
  return ToUpperTriangle(InverseOfDefinite(covariance));
}

}  // namespace quadopt
