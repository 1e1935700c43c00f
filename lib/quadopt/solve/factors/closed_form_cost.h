#pragma once

// Costs whose derivatives are written out, where autodiff would be the larger
// part of a solve.

#include <algorithm>

#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Ceres wants derivatives by a block's numbers, and we have them by its steps.
// Rows of `by_step` are kWidth apart, rows of `by_block` block_size.
template <int kWidth>
void ToBlockRows(const double* by_step, int rows, const double* block,
                 int block_size, double* by_block) {
  if (block_size == 3) {
    for (int row = 0; row < rows; ++row) {
      std::copy_n(by_step + row * kWidth, 3, by_block + row * 3);
    }
    return;
  }
  const Eigen::Matrix3d axes = RotationOf(block).toRotationMatrix();
  const Eigen::Matrix<double, 4, 3> turn = TurnByQuaternion(block).transpose();
  for (int row = 0; row < rows;
       ++row, by_step += kWidth, by_block += block_size) {
    Eigen::Vector3d::Map(by_block) = axes * Eigen::Vector3d::Map(by_step);
    Eigen::Vector4d::Map(by_block + kRotationOffset) =
        turn * Eigen::Vector3d::Map(by_step + 3);
    if constexpr (kWidth == 9)
      std::copy_n(by_step + 6, 3, by_block + kSizeOffset);
  }
}

// For an error of a pose and one more block, which has a Linearize.
template <typename Error, typename FirstRows, typename SecondRows>
class ClosedFormCost final : public ceres::CostFunction {
 public:
  ClosedFormCost(const Whitened<Error>& error, int second_block_size)
      : error_(error) {
    set_num_residuals(error.whitener.rows());
    *mutable_parameter_block_sizes() = {kPoseBlockSize, second_block_size};
  }

  // Flattened, as in a unity build the compiler runs out of room to inline.
  [[gnu::flatten]] bool Evaluate(double const* const* blocks, double* residuals,
                                 double** jacobians) const override {
    if (jacobians == nullptr) {
      error_.Residual(residuals, blocks[0], blocks[1]);
      return true;
    }
    double raw[9];
    FirstRows by_first;
    SecondRows by_second;
    error_.error.Linearize(blocks[0], blocks[1], raw, &by_first, &by_second);
    error_.whitener.Apply(raw, residuals);
    Finish(by_first, blocks[0], kPoseBlockSize, jacobians[0]);
    Finish(by_second, blocks[1], parameter_block_sizes()[1], jacobians[1]);
    return true;
  }

 private:
  template <typename Rows>
  void Finish(const Rows& raw, const double* block, int block_size,
              double* jacobian) const {
    if (jacobian == nullptr) return;
    constexpr int kWidth = Rows::ColsAtCompileTime;
    Rows whitened;
    error_.whitener.template Apply<kWidth>(raw.data(), whitened.data());
    ToBlockRows<kWidth>(whitened.data(), num_residuals(), block, block_size,
                        jacobian);
  }

  const Whitened<Error>& error_;
};

}  // namespace quadopt
