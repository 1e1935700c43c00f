#pragma once

// Files often state placeholder sigmas, and odometry and loop closures come
// from different programs. So each source's translation and rotation get a
// variance of their own, from cycles, before any map is trusted.

#include <vector>

#include "quadopt/solve/outliers/screening/cycles.h"

namespace quadopt {

// Cycles of which one share is wrong.
struct CycleSample {
  std::vector<Cycle> cycles;
  double weight = 1;  // Of each.
};

// Variances over the stated ones.
struct NoiseFit {
  Components of_cycles = Components::Ones();
  // To weight the measurements by. They are the same unless the cycles close
  // far better than independent errors could.
  Components of_terms = Components::Ones();
  // Over `of_terms`, for the test of single measurements.
  double least_member_variance = 1;
};

// The variances of highest probability, where any of the cycles may be wrong.
// What the cycles leave open stays near the stated sigmas, or follows the other
// components.
NoiseFit FitNoise(const std::vector<CycleSample>& samples,
                  const Mixture& blank);

// Divides the weights of `term`, which is one of the model's, by the roots of
// these variances. Only an edge's may differ.
void Reweight(double translation, double rotation, Model* model, Term* term);

}  // namespace quadopt
