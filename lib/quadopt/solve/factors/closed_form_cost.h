#pragma once

// Costs whose derivatives are written out, where autodiff would be the larger
// part of a solve.

#include <algorithm>

#include "quadopt/solve/factors/step_cost.h"
#include "quadopt/solve/factors/term.h"

namespace quadopt {

// A cost gives derivatives by a block's numbers, and we have them by its steps.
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
class ClosedFormCost final : public StepCost {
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
    Linearize(blocks, residuals, [&](int slot, const auto& rows) {
      if (jacobians[slot] == nullptr) return;
      ToBlockRows<std::decay_t<decltype(rows)>::ColsAtCompileTime>(
          rows.data(), num_residuals(), blocks[slot],
          parameter_block_sizes()[slot], jacobians[slot]);
    });
    return true;
  }

  [[gnu::flatten]] void EvaluateBySteps(const double* const* blocks,
                                        const Layout* const* layouts,
                                        double* residuals,
                                        double** jacobians) const override {
    Linearize(blocks, residuals, [&](int slot, const auto& rows) {
      if (jacobians[slot] == nullptr) return;
      CopyOwnSteps<std::decay_t<decltype(rows)>::ColsAtCompileTime>(
          rows.data(), num_residuals(), *layouts[slot], jacobians[slot]);
    });
  }

 private:
  // Calls use(slot, whitened rows) for both blocks.
  template <typename Use>
  void Linearize(const double* const* blocks, double* residuals,
                 const Use& use) const {
    double raw[9];
    FirstRows by_first;
    SecondRows by_second;
    error_.error.Linearize(blocks[0], blocks[1], raw, &by_first, &by_second);
    error_.whitener.Apply(raw, residuals);
    use(0, Whiten(by_first));
    use(1, Whiten(by_second));
  }

  template <typename Rows>
  Rows Whiten(const Rows& raw) const {
    Rows whitened;
    error_.whitener.template Apply<Rows::ColsAtCompileTime>(raw.data(),
                                                            whitened.data());
    return whitened;
  }

  const Whitened<Error>& error_;
};

}  // namespace quadopt
