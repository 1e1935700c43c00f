#include "quadopt/solve/search/misfit.h"

#include "quadopt/solve/factors/kinds/odometry.h"

namespace quadopt {

Misfit MisfitOf(const Term& term, const State& state) {
  if (term.kind != TermKind::kObservation && term.kind != TermKind::kOdometry)
    return {};
  const double* first = state[term.variables[0]].data();
  const double* second = state[term.variables[1]].data();
  double error[9];
  if (term.kind == TermKind::kOdometry) {
    const RelativePoseError& edge = term.As<RelativePoseError>().error;
    edge(first, second, error);
    return {Eigen::Vector3d::Map(error).norm(),
            Eigen::Vector3d::Map(error + 3).norm(),
            edge.from_from_to.translation.norm()};
  }
  const ShapeError& shape = term.As<ShapeError>().error;
  shape(first, second, error);
  const ShapeTraits& traits = Traits(shape.observed.shape_class);
  // A turn that the observation cannot tell is no sign of a bad guess.
  const int turns = term.rows() < term.whitener->cols() ? 0 : traits.NumTurns();
  return {SmallVector::Map(error, traits.NumShifts()).norm(),
          SmallVector::Map(error + traits.NumShifts(), turns).norm(),
          shape.observed.frame_from_shape.translation.norm()};
}

}  // namespace quadopt
