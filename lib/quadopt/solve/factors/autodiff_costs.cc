#include <ceres/autodiff_cost_function.h>

#include "quadopt/solve/factors/costs.h"
#include "quadopt/solve/factors/paper_errors.h"

namespace quadopt {
namespace {

// Gives Ceres a functor to own, without a copy of the error.
template <typename Error>
struct ErrorReference {
  const Whitened<Error>* error;

  template <typename... Pointers>
  bool operator()(Pointers... pointers) const {
    return (*error)(pointers...);
  }
};

template <int... kBlockSizes, typename Functor>
CostPointer Differentiate(const Functor& functor, int rows) {
  return std::make_unique<
      ceres::AutoDiffCostFunction<Functor, ceres::DYNAMIC, kBlockSizes...>>(
      new Functor(functor), rows);
}

template <int... kBlockSizes, typename Error>
CostPointer Differentiate(const Whitened<Error>& error) {
  return Differentiate<kBlockSizes...>(ErrorReference<Error>{&error},
                                       error.whitener.rows());
}

// Lets an error written for blocks of ten take points of three numbers, so that
// it is compiled for one kind of autodiff number only.
class CompactPointCost final : public ceres::CostFunction {
 public:
  explicit CompactPointCost(CostPointer cost) : cost_(std::move(cost)) {
    set_num_residuals(cost_->num_residuals());
    for (const int size : cost_->parameter_block_sizes()) {
      mutable_parameter_block_sizes()->push_back(size == 10 ? 3 : size);
    }
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    std::array<Block, 2> padded;
    std::array<SmallMatrix, 2> wide;
    std::array<const double*, 2> inner_blocks = {};
    std::array<double*, 2> inner_jacobians = {};
    const std::vector<int>& sizes = parameter_block_sizes();
    for (size_t i = 0; i < sizes.size(); ++i) {
      padded[i] = ToBlock(Rigid3());
      std::copy_n(blocks[i], sizes[i], padded[i].begin());
      wide[i].resize(num_residuals(), cost_->parameter_block_sizes()[i]);
      inner_blocks[i] = padded[i].data();
      inner_jacobians[i] = wide[i].data();
    }
    if (!cost_->Evaluate(
            inner_blocks.data(), residuals,
            jacobians == nullptr ? nullptr : inner_jacobians.data())) {
      return false;
    }
    for (size_t i = 0; jacobians != nullptr && i < sizes.size(); ++i) {
      if (jacobians[i] == nullptr) continue;
      SmallMatrix::Map(jacobians[i], num_residuals(), sizes[i]) =
          wide[i].leftCols(sizes[i]);
    }
    return true;
  }

 private:
  CostPointer cost_;
};

CostPointer ForLayout(const Layout& layout, CostPointer cost) {
  if (layout.block_size == 10) return cost;
  return std::make_unique<CompactPointCost>(std::move(cost));
}

}  // namespace

CostPointer AutodiffCost(const Whitened<ShapeError>& error) {
  // Points are common enough to deserve the shorter autodiff numbers.
  if (error.error.observed.shape_class == ShapeClass::kPoint) {
    return Differentiate<kPoseBlockSize, 3>(error);
  }
  return Differentiate<kPoseBlockSize, 10>(error);
}

CostPointer AutodiffCost(const Whitened<RelativePoseError>& error) {
  return Differentiate<kPoseBlockSize, kPoseBlockSize>(error);
}

CostPointer AutodiffCost(const Whitened<PosePriorError>& error) {
  return Differentiate<kPoseBlockSize>(error);
}

CostPointer AutodiffCost(const Whitened<SensorPoseError>& error) {
  return Differentiate<kPoseBlockSize, kPoseBlockSize>(error);
}

CostPointer AutodiffCost(const Whitened<WorldPoseError>& error) {
  return Differentiate<kPoseBlockSize, kPoseBlockSize>(error);
}

CostPointer AutodiffCost(const Whitened<PartialError>& error) {
  return Differentiate<kPoseBlockSize, 10>(error);
}

CostPointer AutodiffCost(const Whitened<LandmarkPriorError>& error,
                         const Layout& layout) {
  return ForLayout(layout, Differentiate<10>(error));
}

CostPointer AutodiffCost(const Whitened<RelationError>& error,
                         const Layout& layout) {
  return ForLayout(layout, Differentiate<10, 10>(error));
}

CostPointer PaperDecomposedCost(const ShapeError& error, double weight) {
  const PaperDecomposedError functor{error, weight};
  return Differentiate<kPoseBlockSize, 10>(functor, functor.NumRows());
}

CostPointer FullCost(const Shape& observed, double weight) {
  return Differentiate<kPoseBlockSize, 10>(FullError{Compose(observed), weight},
                                           10);
}

CostPointer RegularizedCost(const Shape& observed, double weight) {
  return Differentiate<kPoseBlockSize, 10>(
      RegularizedError{Compose(observed), observed.shape_class, weight}, 10);
}

}  // namespace quadopt
