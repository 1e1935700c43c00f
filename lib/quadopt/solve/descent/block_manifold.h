#pragma once

// Gives Ceres exactly a pose's or shape's degrees of freedom; its own manifolds
// use half angles, and changed scale between versions. This is the only file
// that differs by version: 2.0 has LocalParameterization, 2.2 has Manifold, and
// 2.1 has both.

#include <ceres/problem.h>
#include <ceres/version.h>

#include "quadopt/solve/factors/block.h"

#if CERES_VERSION_MAJOR == 2 && CERES_VERSION_MINOR == 0
#include <ceres/local_parameterization.h>

namespace quadopt {

class BlockManifold final : public ceres::LocalParameterization {
 public:
  explicit BlockManifold(const Layout& layout) : layout_(layout) {}

  int GlobalSize() const override { return layout_.block_size; }
  int LocalSize() const override { return layout_.num_steps; }

  bool Plus(const double* x, const double* delta,
            double* x_plus_delta) const override {
    quadopt::Plus(layout_, x, delta, x_plus_delta);
    return true;
  }
  bool ComputeJacobian(const double* x, double* jacobian) const override {
    PlusJacobian(layout_, x, jacobian);
    return true;
  }

 private:
  Layout layout_;
};

inline constexpr auto kManifoldOwnership =
    &ceres::Problem::Options::local_parameterization_ownership;

}  // namespace quadopt

#else
#include <ceres/manifold.h>

namespace quadopt {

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

inline constexpr auto kManifoldOwnership =
    &ceres::Problem::Options::manifold_ownership;

}  // namespace quadopt

#endif
