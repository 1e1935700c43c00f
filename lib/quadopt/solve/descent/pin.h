#pragma once

#include <vector>

#include "quadopt/solve/factors/block.h"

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

}  // namespace quadopt
