#include "quadopt/solve/factors/observation_noise.h"

#include <algorithm>
#include <cmath>

#include "quadopt/graph/landmark_shapes.h"

namespace quadopt {
namespace {

// Adds `variance` to one coordinate of the covariance. An infinite one
// marginalizes the coordinate out.
void AddVariance(int index, double variance, SmallMatrix* information) {
  const SmallVector column = information->col(index);
  if (!(column[index] > 0) || variance == 0) return;
  const SmallVector before = information->diagonal();
  information->noalias() -=
      (column / (column[index] + 1 / variance)).lazyProduct(column.transpose());
  for (int i = 0; i < before.size(); ++i) {
    // What cancels this far is rounding, and would pass for a constraint.
    if ((*information)(i, i) > 1e-12 * before[i]) continue;
    information->row(i).setZero();
    information->col(i).setZero();
  }
}

// Which of `stated`'s axes became axis `axis` of `observed`.
int StatedAxis(const Shape& stated, const Shape& observed, int axis) {
  int index = 0;
  (stated.frame_from_shape.rotation.conjugate() *
   (observed.frame_from_shape.rotation * Eigen::Vector3d::Unit(axis)))
      .cwiseAbs()
      .maxCoeff(&index);
  return index;
}

// From the layout of the file to all six motions in the observed shape's frame,
// then its sizes, with nothing left along what the shape cannot show.
SmallMatrix InShapeFrame(const SmallMatrix& information, const Shape& stated,
                         const Shape& observed) {
  const ShapeTraits& from = Traits(stated.shape_class);
  const ShapeTraits& to = Traits(observed.shape_class);
  SmallMatrix stated_by_own =
      SmallMatrix::Zero(6 + from.num_sizes, 6 + to.num_sizes);
  stated_by_own.block<3, 3>(0, 0) = stated_by_own.block<3, 3>(3, 3) =
      observed.frame_from_shape.rotation.toRotationMatrix();
  for (int axis = 0; axis < 3; ++axis) {
    if (!to.HasSize(axis)) continue;
    const int listed = from.size_index[StatedAxis(stated, observed, axis)];
    stated_by_own(6 + listed, 6 + to.size_index[axis]) +=
        1.0 /
        std::count(from.size_index.begin(), from.size_index.end(), listed);
  }
  SmallMatrix own = stated_by_own.transpose().lazyProduct(
      information.lazyProduct(stated_by_own).eval());
  for (int first : {0, 3}) {
    const double floor = 1e-12 * own.diagonal().segment<3>(first).sum();
    for (int i = first; i < first + 3; ++i) {
      // Turning a singular matrix leaves rounding where it had nothing.
      if (own(i, i) > floor) continue;
      own.row(i).setZero();
      own.col(i).setZero();
    }
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (!to.translation_mask[axis]) AddVariance(axis, HUGE_VAL, &own);
    if (!to.FeelsTurn(axis)) AddVariance(3 + axis, HUGE_VAL, &own);
  }
  return own;
}

SmallMatrix StatedInformation(const UpperTriangle& triangle,
                              const Shape& stated, const Shape& observed,
                              bool* indefinite) {
  SmallMatrix information = FromUpperTriangle(triangle);
  // A point's own frame is the sensor's.
  if (information.rows() == 3) return information;
  bool repaired = false;
  const Whitener root = Whitener::FromInformation(information, &repaired);
  if (repaired) {
    *indefinite = true;
    information = root.Information();
  }
  const SmallMatrix own = InShapeFrame(information, stated, observed);
  const Layout& layout = ShapeLayout(observed.shape_class);
  SmallMatrix kept(layout.num_steps, layout.num_steps);
  for (int i = 0; i < layout.num_steps; ++i) {
    for (int j = 0; j < layout.num_steps; ++j) {
      kept(i, j) = own(layout.steps[i], layout.steps[j]);
    }
  }
  return kept;
}

// The variance of a turn about `axis` that comes from the two other axes being
// eigenvectors with nearly one eigenvalue: a radian once their sizes are within
// a sigma, and negligible ten sigmas apart. `stated` has the rising sizes.
double EigenvectorVariance(const Shape& stated, const Shape& observed, int axis,
                           double size_weight) {
  const ShapeTraits& traits = Traits(observed.shape_class);
  const int a = (axis + 1) % 3;
  const int b = (axis + 2) % 3;
  if (!traits.HasSize(a) || !traits.HasSize(b) || size_weight == 0) return 0;
  // A spheroid's axis is the one that stands apart, by this much more.
  const double gap = stated.shape_class != observed.shape_class
                         ? stated.size[0] - 2 * stated.size[1] + stated.size[2]
                         : observed.size[a] - observed.size[b];
  const double squared_sigmas = gap * gap * size_weight;
  return 1 / (squared_sigmas * squared_sigmas);
}

}  // namespace

Whitened<ShapeError> MakeShapeError(const Observation& observation,
                                    ShapeClass shape_class,
                                    const Sigmas& sigmas, double weight,
                                    bool* indefinite) {
  const ShapeTraits& traits = Traits(shape_class);
  const Layout& layout = ShapeLayout(shape_class);
  const UpperTriangle& triangle = observation.noise.information;
  const bool bare = observation.shape.quadric.has_value();
  Shape stated = ToShape(observation.shape, traits.type).value();
  if (traits.NumVisibleAxes() == 0)
    stated.frame_from_shape.rotation.setIdentity();
  if (bare && !triangle.empty()) {
    // The count of numbers says for how many sizes the matrix is.
    const ShapeClass symmetric = MostSymmetricClass(traits.type);
    const size_t size = 6 + Traits(symmetric).num_sizes;
    if (triangle.size() == size * (size + 1) / 2)
      stated = WithClass(stated, symmetric);
  }
  Whitened<ShapeError> result;
  ShapeError& error = result.error;
  error.observed = WithClass(stated, shape_class);

  SmallMatrix information;
  if (triangle.empty()) {
    const std::array<double, 3> by_group = {sigmas.translation, sigmas.rotation,
                                            sigmas.size};
    information.setZero(layout.num_steps, layout.num_steps);
    for (int i = 0; i < layout.num_steps; ++i) {
      const double sigma = by_group[layout.steps[i] / 3];
      information(i, i) = 1 / (sigma * sigma);
    }
  } else {
    information =
        StatedInformation(triangle, stated, error.observed, indefinite);
  }
  if (traits.num_sizes > 0) {
    error.size_weight = information.diagonal().tail(traits.num_sizes).mean();
  }
  for (int i = traits.NumShifts(); i < traits.NumShifts() + traits.NumTurns();
       ++i) {
    const int axis = layout.steps[i] - 3;
    if (!Traits(stated.shape_class).FeelsTurn(axis)) {
      AddVariance(i, HUGE_VAL, &information);
    } else if (bare) {
      AddVariance(
          i,
          EigenvectorVariance(stated, error.observed, axis, error.size_weight),
          &information);
    }
  }
  if (traits.NumTurns() > 0) {
    error.rotation_weight = information.diagonal()
                                .segment(traits.NumShifts(), traits.NumTurns())
                                .mean();
  }
  information *= weight;
  result.whitener = Whitener::FromInformation(
      information, triangle.size() == 6 ? indefinite : nullptr);
  return result;
}

double CoefficientWeight(const Whitened<ShapeError>& observation) {
  const Shape& observed = observation.error.observed;
  const Layout& layout = ShapeLayout(observed.shape_class);
  const Block block = ToBlock(observed);
  const Quadric composed = Compose(observed);
  double variance = 0;
  for (int i = 0; i < layout.num_steps; ++i) {
    const double information = observation.whitener.MeanInformation(i, 1);
    if (information == 0) continue;
    // Beyond a tenth of a radian an axis is no longer noisy but arbitrary, and
    // then the coefficients hardly depend on it.
    SmallVector step = SmallVector::Zero(layout.num_steps);
    step[i] = 1 / std::sqrt(information);
    if (layout.IsTurn(i)) step[i] = std::min(step[i], 0.1);
    Block moved = block;
    Plus(layout, block.data(), step.data(), moved.data());
    variance += (Compose(ToShape(observed.shape_class, moved)) - composed)
                    .squaredNorm();
  }
  return variance > 0 ? std::sqrt(layout.num_steps / variance) : 0;
}

}  // namespace quadopt
