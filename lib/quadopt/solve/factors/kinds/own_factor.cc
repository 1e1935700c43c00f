#include "quadopt/solve/factors/kinds/own_factor.h"

#include <algorithm>

#include "quadopt/graph/record_checker.h"
#include "quadopt/solve/factor.h"
#include "quadopt/solve/factors/term_builder.h"

namespace quadopt {
namespace {

static_assert(kMaxFactorRows == kMaxErrorRows);

// In sigmas, the residual of a factor that has no meaning.
constexpr double kUndefinedResidual = 1e9;

using StepJacobian =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Its rows have the user's units, so they count as neither metres nor radians.
RowCounts RowsOf(const Factor& factor) {
  return {0, 0, factor.error->NumRows()};
}

// Turns the solver's blocks into what the user sees.
class OwnError final : public AnyError {
 public:
  OwnError(const Factor& factor, const TermBuilder& term, Whitener weights)
      : whitener(std::move(weights)),
        error_(factor.error),
        rows_(RowsOf(factor)),
        origin_(term.origin()) {
    for (size_t slot = 0; slot < factor.variables.size(); ++slot) {
      const Variable& variable = term.variable(slot);
      const bool is_landmark = factor.variables[slot].is_landmark;
      slots_.push_back({is_landmark, variable.is_mount, variable.shape_class});
      num_steps_ += NumFactorSteps(is_landmark);
    }
  }

  struct Slot {
    bool is_landmark;
    bool is_mount;
    ShapeClass shape_class;
  };
  const std::vector<Slot>& slots() const { return slots_; }

  // `motion` moves all the variables as one body first.
  bool Call(const double* const* blocks, double* rows,
            StepJacobian* jacobian = nullptr, const Rigid3& motion = {}) const {
    InlineArray<Shape> values(slots_.size());
    for (size_t i = 0; i < slots_.size(); ++i) {
      const auto& [is_landmark, is_mount, shape_class] = slots_[i];
      Rigid3& frame = values[i].frame_from_shape;
      // A point's block ends at its position.
      if (is_landmark && shape_class == ShapeClass::kPoint) {
        frame.translation = PositionOf(blocks[i]);
      } else {
        values[i] = {shape_class, ToRigid3(blocks[i]),
                     AxisSizes(shape_class, blocks[i] + kSizeOffset)};
      }
      if (is_mount) continue;
      frame = motion * frame;
      frame.translation += origin_;
    }
    if (jacobian != nullptr) jacobian->setZero(rows_.size, num_steps_);
    std::fill_n(rows, rows_.size, 0.0);
    return error_->Evaluate(values.data(), rows,
                            jacobian == nullptr ? nullptr : jacobian->data()) &&
           SmallVector::Map(rows, rows_.size).allFinite();
  }

  RowCounts Evaluate(const double* const* blocks, double* rows) const override {
    if (!Call(blocks, rows)) std::fill_n(rows, rows_.size, kUndefinedResidual);
    return rows_;
  }

  Whitener whitener;

 private:
  std::shared_ptr<const FactorError> error_;
  RowCounts rows_;
  Eigen::Vector3d origin_;
  std::vector<Slot> slots_;
  int num_steps_ = 0;
};

class OwnCost final : public ceres::CostFunction {
 public:
  explicit OwnCost(const OwnError& error) : error_(error) {
    set_num_residuals(error.whitener.rows());
    for (const OwnError::Slot& slot : error.slots())
      mutable_parameter_block_sizes()->push_back(AllSteps(slot).block_size);
  }

  bool Evaluate(double const* const* blocks, double* residuals,
                double** jacobians) const override {
    double rows[kMaxErrorRows];
    StepJacobian by_steps;
    if (error_.Call(blocks, rows, jacobians == nullptr ? nullptr : &by_steps)) {
      error_.whitener.Apply(rows, residuals);
    } else {
      std::fill_n(residuals, num_residuals(), kUndefinedResidual);
      by_steps.setZero();
    }
    if (jacobians == nullptr) return true;
    // A kink, such as a length at zero, has no derivative.
    by_steps = by_steps.unaryExpr(
        [](double slope) { return std::isfinite(slope) ? slope : 0; });
    const SmallMatrix weights = error_.whitener.Matrix();
    int column = 0;
    for (size_t i = 0; i < error_.slots().size(); ++i) {
      const Layout& layout = AllSteps(error_.slots()[i]);
      const SmallMatrix own = by_steps.middleCols(column, layout.num_steps);
      column += layout.num_steps;
      if (jacobians[i] == nullptr) continue;
      SmallMatrix steps(layout.num_steps, layout.block_size);
      MinusJacobian(layout, blocks[i], steps.data());
      SmallMatrix::Map(jacobians[i], num_residuals(), layout.block_size) =
          weights.lazyProduct(SmallMatrix(own.lazyProduct(steps)));
    }
    return true;
  }

 private:
  static const Layout& AllSteps(const OwnError::Slot& slot) {
    return slot.is_landmark ? ShapeLayout(ShapeClass::kEllipsoid)
                            : PoseLayout();
  }

  const OwnError& error_;
};

// Whether the error changes when all its variables move as one body, by a
// motion that has no symmetry.
bool FeelsTheWorld(const OwnError& error, const TermBuilder& term) {
  InlineArray<const double*> blocks(error.slots().size());
  for (size_t i = 0; i < error.slots().size(); ++i)
    blocks[i] = term.guess(i).data();
  const double out_of_plane = term.graph().planar ? 0 : 1;
  const Rigid3 motion = {
      ExpRotation({0.3 * out_of_plane, -0.2 * out_of_plane, 0.5}),
      {0.7, -1.1, 1.3 * out_of_plane}};
  SmallVector still(error.whitener.cols());
  SmallVector moved(error.whitener.cols());
  const bool is_defined = error.Call(blocks.data(), still.data());
  if (is_defined != error.Call(blocks.data(), moved.data(), nullptr, motion))
    return true;
  // Beyond the rounding of coordinates as large as the Earth.
  return is_defined && (moved - still).norm() > 1e-5 * (1 + still.norm());
}

class OwnFactors final : public KindOf<Factor> {
 public:
  OwnFactors()
      : KindOf({"factors", "", "factor", "factor", "the factor on {all}"},
               &Graph::factors) {}

  void Keys(Factor* factor, Fields* fields) const override {
    for (Vertex& vertex : factor->variables) {
      fields->Ids(vertex.is_landmark ? "landmark" : "pose",
                  vertex.is_landmark ? Role::kLandmark : Role::kPoseOrMount,
                  {&vertex.id});
    }
    fields->Value("sigma", &factor->sigma);
  }

  void Check(const Factor& factor, RecordChecker* check) const override {
    if (!factor.error || factor.variables.empty())
      check->Fail("a factor needs an error, and a pose or landmark");
    const int rows = factor.error->NumRows();
    if (rows < 1 || rows > kMaxFactorRows) {
      check->Fail("the error has {} rows, but a factor takes 1 to {}", rows,
                  kMaxFactorRows);
    }
    if (!IsEmpty(factor.noise.sigma) ||
        factor.sigma.empty() == StatedMatrix(factor.noise).empty()) {
      check->Fail(
          "a factor needs one of its own sigma, information and covariance");
    }
    if (factor.sigma.size() > 1 && factor.sigma.size() != size_t{1} * rows) {
      check->Fail("sigma has {} numbers, but the error has {} rows",
                  factor.sigma.size(), rows);
    }
    for (const double sigma : factor.sigma)
      check->CheckPositive(sigma, "sigma");
    check->CheckNoise(factor.noise, rows);
  }

  void AddTerm(const Factor& factor, TermBuilder* term) const override {
    Noise noise = factor.noise;
    if (factor.sigma.size() == 1) noise.sigma.size = factor.sigma[0];
    if (factor.sigma.size() > 1) noise.sigma.size_axes = factor.sigma;
    auto error = std::make_unique<OwnError>(
        factor, *term, term->noise().Read(noise, factor.line, RowsOf(factor)));
    const OwnError& kept = *error;
    term->KeepAny(std::move(error), kept.whitener);
    if (!term->HasInformation()) return;
    term->SetIsPrior(FeelsTheWorld(kept, *term));
    term->AddCost(term->ForShapes(std::make_unique<OwnCost>(kept)));
  }
};

}  // namespace

bool IsDefinedAt(const Term& factor, const State& state) {
  double rows[kMaxErrorRows];
  return static_cast<const OwnError*>(factor.error)
      ->Call(factor.BlocksIn(state).data(), rows);
}

const MeasurementKind& OwnFactorKind() {
  static const OwnFactors kKind;
  return kKind;
}

}  // namespace quadopt
