#include "quadopt/base/math/chi_square.h"

#include <algorithm>
#include <cmath>

namespace quadopt {
namespace {

// Exact: each two further degrees of freedom add one term.
double ChiSquareTail(int degrees_of_freedom, double chi2) {
  const double half = chi2 / 2;
  const bool odd = degrees_of_freedom % 2 == 1;
  double tail = odd ? std::erfc(std::sqrt(half)) : 0;
  double term = std::exp(-half) * (odd ? 2 * std::sqrt(half / M_PI) : 1);
  for (int reached = odd ? 3 : 2; reached <= degrees_of_freedom; reached += 2) {
    tail += term;
    term *= chi2 / reached;
  }
  return tail;
}

}  // namespace

double ChiSquareThreshold(int degrees_of_freedom, double tail) {
  // Bisects to within 1e-9.
  double low = 0;
  double high = 1024;
  for (int i = 0; i < 40; ++i) {
    const double middle = (low + high) / 2;
    (ChiSquareTail(degrees_of_freedom, middle) > tail ? low : high) = middle;
  }
  return high;
}

// Wilson and Hilferty: the cube root of chi2 / dof is close to normal.
bool ExceedsChiSquare(double chi2, int degrees_of_freedom, double sigmas) {
  const double dof = std::max(degrees_of_freedom, 1);
  const double variance = 2 / (9 * dof);
  return !(std::cbrt(chi2 / dof) <=
           1 - variance + sigmas * std::sqrt(variance));
}

}  // namespace quadopt
