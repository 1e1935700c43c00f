#include "quadopt/solve/judge.h"

#include <algorithm>

#include "quadopt/solve/chi_square.h"

namespace quadopt {
namespace {

// Radians. Axes that have no sign get confused from pi / 4 on.
constexpr double kFairTurn = 0.6;
constexpr double kFairOffsetShare = 0.4;

}  // namespace

bool LooksFair(const Model& model, const State& state) {
  double squared_offsets = 0;
  double squared_ranges = 0;
  for (const Term& term : model.terms) {
    double error[9];
    int shifts = 3;
    int turns = 3;
    const double* first = state[term.variables[0]].data();
    if (term.kind == TermKind::kObservation) {
      const ShapeError& shape = model.observations[term.record].error;
      shape(first, state[term.variables[1]].data(), error);
      shifts = Traits(shape.observed.shape_class).NumShifts();
      // A turn that the observation cannot tell is no sign of a bad guess.
      turns = term.rows() < term.whitener->cols()
                  ? 0
                  : Traits(shape.observed.shape_class).NumTurns();
      squared_ranges +=
          shape.observed.frame_from_shape.translation.squaredNorm();
    } else if (term.kind == TermKind::kOdometry) {
      const RelativePoseError& edge = model.odometry[term.record].error;
      edge(first, state[term.variables[1]].data(), error);
      squared_ranges += edge.from_from_to.translation.squaredNorm();
    } else {
      continue;
    }
    if (SmallVector::Map(error + shifts, turns).norm() > kFairTurn)
      return false;
    squared_offsets += SmallVector::Map(error, shifts).squaredNorm();
  }
  return squared_offsets <=
         kFairOffsetShare * kFairOffsetShare * squared_ranges;
}

bool LooksSolved(const Model& model, const std::vector<double>& chi2) {
  const double sum = SumChi2(chi2);
  if (ExceedsChiSquare(sum, DegreesOfFreedom(model, {}), 4)) return false;
  const double slight = 1e-4 * sum / static_cast<double>(chi2.size());
  const size_t exact = std::count_if(
      chi2.begin(), chi2.end(), [&](double each) { return each < slight; });
  return 10 * exact <= chi2.size();
}

bool IsPlausible(const Model& model, const Solution& solution,
                 bool by_own_scale) {
  if (!solution.converged() || solution.rejected.Any()) return false;
  const double sum = SumChi2(solution.chi2);
  const int dof = DegreesOfFreedom(model, {});
  if (ExceedsChiSquare(sum, dof, 4)) return false;
  // Real odometry has heavy tails, and its start does not flip single poses.
  if (model.observations.empty()) return true;
  const double scale =
      by_own_scale ? std::clamp(2 * sum / std::max(dof, 1), 1e-6, 1.0) : 1;
  const Kernel extreme(Kernel::Form::kTruncated, 1e-3 / model.num_terms());
  for (int t = 0; t < model.num_terms(); ++t) {
    if (solution.chi2[t] > scale * extreme.Bend(model.terms[t].rows()))
      return false;
  }
  return true;
}

bool ShareBasin(const Model& model, const State& a, const State& b) {
  for (int v = 0; v < model.num_poses; ++v) {
    if (TurnApart(a[v], b[v]) > kFairTurn) return false;
  }
  return true;
}

}  // namespace quadopt
