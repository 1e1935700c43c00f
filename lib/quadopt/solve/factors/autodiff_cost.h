#pragma once

#include <ceres/autodiff_cost_function.h>

#include "quadopt/solve/factors/term.h"

namespace quadopt {

template <int... kBlockSizes, typename Functor>
CostPointer Differentiate(const Functor& functor, int rows) {
  return std::make_unique<
      ceres::AutoDiffCostFunction<Functor, ceres::DYNAMIC, kBlockSizes...>>(
      new Functor(functor), rows);
}

// Gives Ceres a functor to own, without a copy of the error.
template <typename Error, int... kBlockSizes>
struct ErrorReference {
  template <typename T, int>
  using BlockOf = const T*;

  const Whitened<Error>* error;

  template <typename T>
  bool operator()(BlockOf<T, kBlockSizes>... blocks, T* residual) const {
    error->Residual(residual, blocks...);
    return true;
  }
};

// The cost refers to the error, which must outlive it.
template <typename Error, int... kBlockSizes>
CostPointer AutodiffCost(const Whitened<Error>& error,
                         BlockSizes<kBlockSizes...> /*sizes*/) {
  return Differentiate<kBlockSizes...>(
      ErrorReference<Error, kBlockSizes...>{&error}, error.whitener.rows());
}

template <typename Error>
CostPointer AutodiffCost(const Whitened<Error>& error) {
  return AutodiffCost(error, typename Error::Blocks());
}

}  // namespace quadopt
