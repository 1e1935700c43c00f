#pragma once

// Costs for Ceres that ignore the numbers it gives them. They evaluate a term's
// cost at a trial state, and differentiate it by steps.

#include <vector>

#include "quadopt/solve/descent/retraction.h"

namespace quadopt {

struct Trial {
  Retraction steps;
  State state;
  bool holds_turns = false;
};

// What they are made from must outlive them.
class TrialCost final : public ceres::CostFunction {
 public:
  // Leaves out the last `num_sizes` rows, and as many steps of the second
  // variable.
  TrialCost(const ceres::CostFunction& cost, const int* variables,
            const Trial& trial, int num_sizes = 0);

  bool Evaluate(double const* const* sums, double* residuals,
                double** jacobians) const override;

 private:
  const ceres::CostFunction& cost_;
  const int* variables_;
  const Trial& trial_;
};

// Whether no row of any measurement ties a landmark's sizes to anything else.
// They can then be unknowns of their own, and stay out of the large dense
// blocks of the factor.
bool AreSizesSeparate(const Model& model, int landmark,
                      const DescentOptions& options);

// The rows that TrialCost has left out of such a landmark's observations.
class TrialSizeCost final : public ceres::CostFunction {
 public:
  TrialSizeCost(std::vector<const Term*> observations, int num_sizes,
                const Trial& trial);

  bool Evaluate(double const* const* sums, double* residuals,
                double** jacobians) const override;

 private:
  std::vector<const Term*> observations_;
  const Trial& trial_;
};

}  // namespace quadopt
