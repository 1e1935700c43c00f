#pragma once

namespace quadopt {

// The value that a chi-square variable with a few degrees of freedom exceeds
// with the probability `tail`.
double ChiSquareThreshold(int degrees_of_freedom, double tail);

// Whether a sum of squares lies more than `sigmas` standard deviations above
// what its degrees of freedom explain.
bool ExceedsChiSquare(double chi2, int degrees_of_freedom, double sigmas);

}  // namespace quadopt
