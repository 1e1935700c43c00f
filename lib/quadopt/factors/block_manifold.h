#pragma once

#include <ceres/manifold.h>

#include "quadopt/factors/block.h"

namespace quadopt {

// Gives Ceres exactly a pose's or shape's degrees of freedom. Ceres's own
// manifolds use half angles, and changed scale between its versions.
class BlockManifold final : public ceres::Manifold {
 public:
  explicit BlockManifold(const Layout& layout) : layout_(layout) {}

  int AmbientSize() const override { return layout_.block_size; }
  int TangentSize() const override { return layout_.num_steps; }

  bool Plus(const double* x, const double* delta,
            double* x_plus_delta) const override {
    quadopt::Plus(layout_, x, delta, x_plus_delta);
    return true;
  }
  bool PlusJacobian(const double* x, double* jacobian) const override {
    quadopt::PlusJacobian(layout_, x, jacobian);
    return true;
  }
  bool Minus(const double* y, const double* x,
             double* y_minus_x) const override {
    quadopt::Minus(layout_, y, x, y_minus_x);
    return true;
  }
  bool MinusJacobian(const double* x, double* jacobian) const override {
    quadopt::MinusJacobian(layout_, x, jacobian);
    return true;
  }

 private:
  Layout layout_;
};

}  // namespace quadopt
