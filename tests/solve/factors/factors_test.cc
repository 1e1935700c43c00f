#include <Eigen/Cholesky>

#include "quadopt/solve/factors/autodiff_cost.h"
#include "quadopt/solve/factors/kinds/odometry.h"
#include "quadopt/solve/factors/observation_noise.h"
#include "quadopt/solve/factors/paper_errors.h"
#include "quadopt/solve/factors/wrapped_costs.h"
#include "support/any_shape.h"

namespace quadopt {
namespace {

constexpr Sigmas kSigmas = {0.02, 0.1, 0.01};

struct Linearized {
  Eigen::VectorXd residual;
  Eigen::MatrixXd jacobian;  // By the steps of all blocks, side by side.
};

struct Argument {
  const Layout* layout;
  Block block;
};

Linearized LinearizeCost(const ceres::CostFunction& cost,
                         const std::vector<Argument>& arguments) {
  using Rows =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  std::vector<Rows> by_block;
  by_block.reserve(arguments.size());
  std::vector<double*> jacobians;
  std::vector<const double*> blocks;
  for (const Argument& argument : arguments) {
    blocks.push_back(argument.block.data());
    jacobians.push_back(
        by_block.emplace_back(cost.num_residuals(), argument.layout->block_size)
            .data());
  }
  Linearized result{Eigen::VectorXd(cost.num_residuals()),
                    Eigen::MatrixXd(cost.num_residuals(), 0)};
  cost.Evaluate(blocks.data(), result.residual.data(), jacobians.data());
  for (size_t i = 0; i < arguments.size(); ++i) {
    const Layout& layout = *arguments[i].layout;
    Rows plus(layout.block_size, layout.num_steps);
    PlusJacobian(layout, blocks[i], plus.data());
    result.jacobian.conservativeResize(Eigen::NoChange,
                                       result.jacobian.cols() + plus.cols());
    result.jacobian.rightCols(plus.cols()) = by_block[i].lazyProduct(plus);
  }
  return result;
}

Eigen::MatrixXd CentralDifferences(const ceres::CostFunction& cost,
                                   std::vector<Argument> arguments) {
  Eigen::MatrixXd jacobian = 0 * LinearizeCost(cost, arguments).jacobian;
  int col = 0;
  for (Argument& argument : arguments) {
    const Block centre = argument.block;
    for (int i = 0; i < argument.layout->num_steps; ++i, ++col) {
      for (const double length : {1e-6, -1e-6}) {
        Block step = {};
        step[i] = length;
        Plus(*argument.layout, centre.data(), step.data(),
             argument.block.data());
        jacobian.col(col) +=
            LinearizeCost(cost, arguments).residual / (2 * length);
      }
    }
    argument.block = centre;
  }
  return jacobian;
}

bool Agree(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
           double tolerance) {
  return a.allFinite() && (a - b).norm() <= tolerance * (1 + b.norm());
}

SmallMatrix AnyInformation(int size) {
  SmallMatrix root(size, size);
  for (double& entry : root.reshaped()) entry = Between(-5, 5);
  return root.transpose().lazyProduct(root) + SmallMatrix::Identity(size, size);
}

Shape Disturbed(Shape shape, double amount) {
  shape.frame_from_shape =
      shape.frame_from_shape *
      Rigid3{ExpRotation(AnyVector(amount)), AnyVector(amount)};
  shape.size =
      AxisSizes(shape.shape_class,
                (Eigen::Vector3d::Map(ToBlock(shape).data() + kSizeOffset) +
                 AnyVector(amount / 10))
                    .eval()
                    .data());
  return shape;
}

Whitened<ShapeError> ObservationError(const Shape& seen,
                                      const UpperTriangle& information = {}) {
  Observation observation;
  observation.shape = ToRecord(seen);
  observation.noise.information = information;
  bool indefinite = false;
  return MakeShapeError(observation, seen.shape_class, kSigmas, 1, &indefinite);
}

double Chi2Of(const Whitened<ShapeError>& error, const Rigid3& pose,
              const Shape& landmark) {
  return error.Chi2(ToBlock(pose).data(), ToBlock(landmark).data());
}

// The same surface: an axis flipped, spun where that is free, axes reordered.
Shape Respelled(Shape shape) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  Eigen::Quaterniond& rotation = shape.frame_from_shape.rotation;
  rotation *= ExpRotation(M_PI * Eigen::Vector3d::Unit(Below(3)));
  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.FeelsTurn(axis))
      rotation *= ExpRotation(Between(0, 7) * Eigen::Vector3d::Unit(axis));
  }
  for (int swaps = Below(3); swaps > 0 && traits.NumVisibleAxes() == 3;
       --swaps) {
    const int kept = traits.HasSize(2) ? Below(3) : 2;
    rotation *= ExpRotation(M_PI / 2 * Eigen::Vector3d::Unit(kept));
    std::swap(shape.size[(kept + 1) % 3], shape.size[(kept + 2) % 3]);
  }
  return shape;
}

using Factors = EveryClass;
INSTANTIATE_FOR_EVERY_CLASS(Factors);

TEST_P(Factors, CostIgnoresTheWorldFrameAndEverySpelling) {
  CheckProperty([] {
    const Rigid3 pose = AnyPose();
    const Shape landmark = AnyShape(shape_class());
    const Shape seen = Disturbed(Inverse(pose) * landmark, 0.2);
    const double chi2 = Chi2Of(ObservationError(seen), pose, landmark);
    RC_ASSERT(chi2 > 0);
    const Rigid3 motion = AnyPose();
    const Shape slid = SlidTowards(landmark, AnyVector(50));
    for (const double other :
         {Chi2Of(ObservationError(seen), motion * pose, motion * landmark),
          Chi2Of(ObservationError(seen), pose, Respelled(slid)),
          Chi2Of(ObservationError(Respelled(seen)), pose, landmark)}) {
      RC_ASSERT(std::abs(other - chi2) < 1e-8 * (1 + chi2));
    }
    const Shape exact =
        Respelled(SlidTowards(Inverse(pose) * landmark, AnyVector(50)));
    RC_ASSERT(Chi2Of(ObservationError(exact), pose, landmark) < 1e-20);
  });
}

TEST_P(Factors, EachSigmaOfErrorCostsOne) {
  const Layout& layout = ShapeLayout(shape_class());
  CheckProperty([&] {
    const Block seen = ToBlock(AnyShape(shape_class()));
    const int index = Below(layout.num_steps);
    Block step = {};
    step[index] = std::array{kSigmas.translation, kSigmas.rotation,
                             kSigmas.size}[layout.steps[index] / 3];
    Block moved = seen;
    Plus(layout, seen.data(), step.data(), moved.data());
    const double chi2 = Chi2Of(ObservationError(ToShape(shape_class(), seen)),
                               {}, ToShape(shape_class(), moved));
    RC_ASSERT(std::abs(chi2 - 1) < 1e-3);
  });
}

// The expected cost inverts the covariance of just the visible coordinates.
TEST_P(Factors, InformationIsInTheSensorsAxesWithFreeDirectionsMarginalized) {
  const Layout& layout = ShapeLayout(shape_class());
  CheckProperty(
      [&] {
        const Block seen = ToBlock(AnyShape(shape_class()));
        const int size = 6 + traits().num_sizes;
        const SmallMatrix information = AnyInformation(size);
        SmallMatrix own_axes = SmallMatrix::Identity(size, size);
        own_axes.block<3, 3>(0, 0) = own_axes.block<3, 3>(3, 3) =
            RotationOf(seen.data()).matrix();
        SmallMatrix visible(size, layout.num_steps);
        SmallVector step(layout.num_steps);
        for (int i = 0; i < layout.num_steps; ++i) {
          visible.col(i) = own_axes.col(layout.steps[i]);
          step[i] = Between(-1e-5, 1e-5);
        }
        const SmallMatrix covariance = visible.transpose().lazyProduct(
            SmallMatrix(information.llt().solve(visible)));
        const double expected = step.dot(covariance.llt().solve(step));
        Block moved = seen;
        Plus(layout, seen.data(), step.data(), moved.data());
        const Whitened<ShapeError> error = ObservationError(
            ToShape(shape_class(), seen), ToUpperTriangle(information));
        RC_ASSERT(std::abs(Chi2Of(error, {},
                                  Respelled(ToShape(shape_class(), moved))) /
                               expected -
                           1) < 1e-3);
      },
      50);
}

TEST_P(Factors, ClosedFormEqualsAutodiff) {
  CheckProperty([] {
    const Rigid3 pose = AnyPose();
    const Shape landmark = AnyShape(shape_class());
    // Exact, too: through the origin, a length would have no derivative.
    const Shape seen =
        Disturbed(Respelled(Inverse(pose) * landmark), Below(3) * 0.5);
    const Whitened<ShapeError> error = ObservationError(
        seen, Below(2) == 0
                  ? UpperTriangle()
                  : ToUpperTriangle(AnyInformation(6 + traits().num_sizes)));
    const std::vector<Argument> arguments = {
        {&PoseLayout(), ToBlock(pose)},
        {&ShapeLayout(shape_class()), ToBlock(landmark)}};
    const Linearized closed = LinearizeCost(*AnalyticCost(error), arguments);
    const Linearized automatic = LinearizeCost(*AutodiffCost(error), arguments);
    RC_ASSERT(closed.residual.size() == traits().DegreesOfFreedom());
    RC_ASSERT(Agree(closed.residual, automatic.residual, 1e-9));
    RC_ASSERT(Agree(closed.jacobian, automatic.jacobian, 1e-9));
  });
}

TEST_P(Factors, AMountedSensorHasTheDerivativesOfItsCost) {
  CheckProperty(
      [] {
        const Rigid3 pose = AnyPose();
        const Rigid3 mount = AnyPose();
        const Shape landmark = AnyShape(shape_class());
        const Whitened<ShapeError> error =
            ObservationError(Disturbed(Inverse(pose * mount) * landmark, 0.2));
        const CostPointer cost = MountedCost(AnalyticCost(error));
        const std::vector<Argument> arguments = {
            {&PoseLayout(), ToBlock(pose)},
            {&ShapeLayout(shape_class()), ToBlock(landmark)},
            {&PoseLayout(), ToBlock(mount)}};
        const Linearized found = LinearizeCost(*cost, arguments);
        RC_ASSERT(std::abs(found.residual.squaredNorm() -
                           Chi2Of(error, pose * mount, landmark)) < 1e-8);
        RC_ASSERT(
            Agree(found.jacobian, CentralDifferences(*cost, arguments), 1e-6));
      },
      20);
}

// Against the paper's formulas, written out in the sensor's frame.
TEST_P(Factors, ThePapersErrorsAreAsPrinted) {
  CheckProperty(
      [] {
        const Rigid3 pose = AnyPose();
        const Shape landmark = AnyShape(shape_class());
        const Shape predicted =
            Inverse(pose) * ToShape(shape_class(), ToBlock(landmark));
        const Shape seen = Disturbed(predicted, 0.1);
        const Eigen::Matrix4d matrix = QuadricMatrix(Compose(seen));
        double expected = 0;
        for (int i = 0; i < 3; ++i) {
          const Eigen::Vector3d v =
              seen.frame_from_shape.rotation * Eigen::Vector3d::Unit(i);
          const Eigen::Vector3d r =
              predicted.frame_from_shape.rotation * Eigen::Vector3d::Unit(i);
          const double eigenvalue = v.dot(matrix.topLeftCorner<3, 3>() * v);
          const double shift =
              eigenvalue * v.dot(predicted.frame_from_shape.translation) +
              v.dot(matrix.topRightCorner<3, 1>());
          expected +=
              traits().rotation_mask[i] * v.cross(r).squaredNorm() +
              traits().translation_mask[i] * shift * shift +
              traits().HasSize(i) *
                  std::pow(std::pow(predicted.size[i], -2) - eigenvalue, 2);
        }
        std::vector<Argument> arguments = {
            {&PoseLayout(), ToBlock(pose)},
            {&ShapeLayout(shape_class(), false), ToBlock(landmark)}};
        const Linearized decomposed = LinearizeCost(
            *PaperDecomposedCost(ObservationError(seen).error, 2), arguments);
        RC_ASSERT(std::abs(decomposed.residual.squaredNorm() - 4 * expected) <
                  1e-9);
        const Quadric difference = 2 * (Compose(seen) - Compose(predicted));
        const Linearized regularized =
            LinearizeCost(*RegularizedCost(seen, 2), arguments);
        RC_ASSERT(Agree(regularized.residual, difference, 1e-9));
        arguments[1].layout = &CoefficientLayout();
        Quadric::Map(arguments[1].block.data()) = Compose(landmark);
        const Linearized full = LinearizeCost(*FullCost(seen, 2), arguments);
        RC_ASSERT(Agree(full.residual, difference, 1e-9));
        RC_ASSERT(decomposed.jacobian.allFinite() &&
                  regularized.jacobian.allFinite() &&
                  full.jacobian.allFinite());
      },
      50);
}

TEST_P(Factors, ManifoldUndoesItsStepsAndKeepsSizesPositive) {
  const Layout& layout = ShapeLayout(shape_class());
  ASSERT_EQ(layout.num_steps, traits().DegreesOfFreedom());
  CheckProperty([&] {
    const Block block = ToBlock(AnyShape(shape_class()));
    SmallVector step(layout.num_steps);
    for (int i = 0; i < layout.num_steps; ++i)
      step[i] = Between(-1.5, 1.5) * (layout.steps[i] >= 6 ? 100 : 1);
    Block moved = block;
    Plus(layout, block.data(), step.data(), moved.data());
    RC_ASSERT(ToShape(shape_class(), moved).size.minCoeff() > 0);
    SmallVector back(layout.num_steps);
    Minus(layout, moved.data(), block.data(), back.data());
    RC_ASSERT(Agree(back, step, 1e-10));
    SmallMatrix plus(layout.block_size, layout.num_steps);
    SmallMatrix minus(layout.num_steps, layout.block_size);
    PlusJacobian(layout, block.data(), plus.data());
    MinusJacobian(layout, block.data(), minus.data());
    RC_ASSERT(minus.lazyProduct(plus).eval().isIdentity(1e-12));
  });
}

TEST(Odometry, ClosedFormEqualsAutodiffAndWhitensWithTheRightFactor) {
  CheckProperty([] {
    const Rigid3 from = AnyPose();
    const Rigid3 measured = AnyPose();
    const Rigid3 miss{ExpRotation(AnyVector(1.5)), AnyVector(1)};
    const SmallMatrix information = AnyInformation(6);
    const Whitened<RelativePoseError> error{
        {measured}, Whitener::FromInformation(information)};
    const std::vector<Argument> arguments = {
        {&PoseLayout(), ToBlock(from)},
        {&PoseLayout(), ToBlock(from * measured * miss)}};
    const Linearized closed = LinearizeCost(*AnalyticCost(error), arguments);
    RC_ASSERT(Agree(closed.jacobian,
                    LinearizeCost(*AutodiffCost(error), arguments).jacobian,
                    1e-9));
    Vector6d raw;
    raw << miss.translation, 2 * miss.rotation.vec();
    RC_ASSERT(std::abs(closed.residual.squaredNorm() -
                       raw.dot(Matrix6d(information) * raw)) < 1e-8);
  });
}

TEST(Whitener, HasARowForEachRankAndFlagsNegativeEigenvalues) {
  SmallMatrix information(3, 3);
  information << 1e12, 0, 0, 0, 1e-4, 1e-4, 0, 1e-4, 1e-4;
  bool indefinite = false;
  EXPECT_EQ(Whitener::FromInformation(information, &indefinite).rows(), 2);
  EXPECT_FALSE(indefinite);
  information << 0, 0, 0, 0, 1, 3, 0, 3, 1;
  const SmallMatrix repaired =
      Whitener::FromInformation(information, &indefinite).Information();
  EXPECT_TRUE(indefinite);
  information << 0, 0, 0, 0, 2, 2, 0, 2, 2;
  EXPECT_TRUE(repaired.isApprox(information));
}

TEST(AxisMatching, NearlyEqualSizesMaySwapWithoutAQuarterTurn) {
  const Shape landmark{ShapeClass::kEllipsoid, {}, {1.0, 1.005, 2}};
  const Shape seen{ShapeClass::kEllipsoid, {}, {1.005, 1.0, 2}};
  EXPECT_NEAR(Chi2Of(ObservationError(seen), {}, landmark), 0.5, 1e-9);
}

TEST(ObservationNoise, AnAxisFromCoefficientsCountsOnlyAsItsGapAllows) {
  const auto chi2_of_spin = [](double gap) {
    const Shape landmark{ShapeClass::kEllipticCylinder, {}, {1, 1 + gap, 1}};
    Observation observation;
    observation.shape.quadric =
        Compose(Rigid3{ExpRotation({0, 0, 0.2})} * landmark);
    bool indefinite = false;
    return Chi2Of(MakeShapeError(observation, landmark.shape_class, kSigmas, 1,
                                 &indefinite),
                  {}, landmark);
  };
  EXPECT_NEAR(chi2_of_spin(0.5), 100, 1);
  EXPECT_LT(chi2_of_spin(0.01), 0.1);
}

TEST(ObservationNoise, ARoundObservationSaysNothingOfTheSpin) {
  Observation observation;
  observation.shape = ToRecord({ShapeClass::kCircularCylinder, {}, {1, 1, 1}});
  bool indefinite = false;
  const Shape landmark{ShapeClass::kEllipticCylinder,
                       {ExpRotation({0, 0, 0.6})},
                       {0.99, 1.01, 1}};
  const Whitened<ShapeError> error = MakeShapeError(
      observation, landmark.shape_class, kSigmas, 1, &indefinite);
  EXPECT_EQ(error.whitener.rows(), 6);
  EXPECT_NEAR(Chi2Of(error, {}, landmark), 2, 1e-9);
}

}  // namespace
}  // namespace quadopt
