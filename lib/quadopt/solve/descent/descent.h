#pragma once

#include <string>
#include <vector>

#include "quadopt/solve/descent/thresholds.h"
#include "quadopt/solve/factors/block.h"
#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/evaluate.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

// Keeps a variable from moving along directions that the data leaves free, by
// the residual weight · rows · (block - target).
struct Pin {
  int variable = 0;
  SmallMatrix rows;  // Each is a unit step, by the block's numbers.
  Block target = {};
  double weight = 1;

  // Takes the sign of the target's quaternion from `current`.
  void AimAt(const Block& block, const Block& current) {
    target = block;
    if (RotationOf(block).dot(RotationOf(current)) < 0) {
      Eigen::Vector4d::Map(target.data() + kRotationOffset) *= -1;
    }
  }

  SmallVector Displacement(const Block& block) const {
    const int size = static_cast<int>(rows.cols());
    const SmallVector difference = SmallVector::Map(block.data(), size) -
                                   SmallVector::Map(target.data(), size);
    return rows.lazyProduct(difference);
  }
};

inline int CountDirections(const std::vector<Pin>& pins) {
  int count = 0;
  for (const Pin& pin : pins) count += static_cast<int>(pin.rows.rows());
  return count;
}

struct DescentOptions {
  const char* stage = "solving";
  int max_iterations = 0;
  double function_tolerance = 0;
  double radius = kDampedRadius;
  Kernel kernel;  // For the terms that may be wrong.
  TermMask excluded;
  std::vector<Pin> pins;
  std::vector<int> also_held;
  // Lets origins slide along planes and axes. For landmarks in blocks of ten.
  bool slide_origins = false;
  // Leaves every rotation as it is, which makes the problem linear.
  bool holds_turns = false;
  // Powell's steps instead of Levenberg and Marquardt's, after any undamped
  // ones.
  bool dogleg = false;
  // Tests that a damped descent has ended at a stationary point, and goes on if
  // not.
  bool verify = false;
};

struct DescentResult {
  Status status = Status::kConverged;
  std::string stop_reason;
  std::vector<double> history;  // Twice Ceres's cost, after each iteration.
};

// Sparse Levenberg-Marquardt. Leaves `state` at the best point that it reached.
DescentResult Descend(const Model& model, const DescentOptions& options,
                      Context* context, State* state);

}  // namespace quadopt
