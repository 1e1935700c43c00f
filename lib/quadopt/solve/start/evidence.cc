#include "quadopt/solve/start/evidence.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

template <int kSteps>
struct NormalEquations {
  using Vector = Eigen::Matrix<double, kSteps, 1>;
  Eigen::Matrix<double, kSteps, kSteps> matrix =
      Eigen::Matrix<double, kSteps, kSteps>::Zero();
  Vector gradient = Vector::Zero();

  // A null kernel means a measurement that is trusted.
  void Add(const Whitener& whitener, const double* error, const double* rows,
           const Kernel* kernel) {
    double residual[9];
    double whitened[9 * kSteps];
    whitener.Apply(error, residual);
    whitener.Apply<kSteps>(rows, whitened);
    const double chi2 =
        SmallVector::Map(residual, whitener.rows()).squaredNorm();
    const double weight =
        kernel == nullptr ? 1 : kernel->Weight(chi2, whitener.rows());
    for (int i = 0; i < whitener.rows(); ++i) {
      const Vector row = Vector::Map(whitened + i * kSteps);
      matrix.noalias() += (weight * row).lazyProduct(row.transpose());
      gradient += weight * residual[i] * row;
    }
  }
};

}  // namespace

Evidence::Evidence(const Model& model, const State& state, int variable,
                   const std::vector<bool>& placed)
    : layout_(model.variables[variable].layout),
      is_pose_(model.IsPose(variable)) {
  for (const int t : model.TermsOf(variable)) {
    const Term& term = model.terms[t];
    if (!term.CanPlace()) continue;
    const int other = term.Other(variable);
    if (!placed.empty() && !placed[other]) continue;
    if (term.kind == TermKind::kObservation) {
      sightings_.push_back({&term.As<ShapeError>(), state[other].data(), t});
    } else {
      links_.push_back({&term.As<RelativePoseError>(), state[other].data(),
                        term.variables[0] == variable, term.may_be_wrong});
    }
  }
}

Evidence Evidence::Thinned(int count) const {
  Evidence thinned(EvenSample(sightings_, count), *layout_);
  thinned.is_pose_ = is_pose_;
  thinned.links_ = links_;
  return thinned;
}

Evidence Evidence::Where(
    const std::function<bool(const Sighting&)>& passes) const {
  Evidence only({}, *layout_);
  only.is_pose_ = is_pose_;
  for (const Sighting& sighting : sightings_) {
    if (passes(sighting)) only.sightings_.push_back(sighting);
  }
  return only;
}

Evidence Evidence::InlierSightings(const Block& block,
                                   const Kernel& kernel) const {
  return Where([&](const Sighting& sighting) {
    const Whitened<ShapeError>& measurement = *sighting.measurement;
    const double chi2 = is_pose_
                            ? measurement.Chi2(block.data(), sighting.other)
                            : measurement.Chi2(sighting.other, block.data());
    return chi2 <= kernel.Bend(measurement.whitener.rows());
  });
}

template <typename Visitor>
void Evidence::ForEachChi2(const Block& block, const Visitor& visit) const {
  const auto visit_one = [&](const auto& measurement, const double* other,
                             bool block_first, bool may_be_wrong) {
    visit(block_first ? measurement.Chi2(block.data(), other)
                      : measurement.Chi2(other, block.data()),
          measurement.whitener.rows(), may_be_wrong);
  };
  for (const Sighting& sighting : sightings_) {
    visit_one(*sighting.measurement, sighting.other, is_pose_, true);
  }
  for (const Link& link : links_) {
    visit_one(*link.measurement, link.other, link.outgoing, link.may_be_wrong);
  }
}

double Evidence::Cost(const Block& block, const Kernel& kernel) const {
  double cost = 0;
  ForEachChi2(block, [&](double chi2, int rows, bool may_be_wrong) {
    cost += may_be_wrong ? kernel.Cost(chi2, rows) : chi2;
  });
  return cost;
}

int Evidence::CountInliers(const Block& block, const Kernel& kernel) const {
  int count = 0;
  ForEachChi2(block, [&](double chi2, int rows, bool /*may_be_wrong*/) {
    count += chi2 <= kernel.Bend(rows);
  });
  return count;
}

// Returns whether another step is worth taking.
template <int kSteps>
bool Evidence::Step(const Kernel& kernel, Block* block) const {
  NormalEquations<kSteps> equations;
  for (const Sighting& sighting : sightings_) {
    const auto [error, by_pose, by_landmark] = LinearizedShape(
        sighting.measurement->error, is_pose_ ? block->data() : sighting.other,
        is_pose_ ? sighting.other : block->data());
    equations.Add(sighting.measurement->whitener, error,
                  is_pose_ ? by_pose.data() : by_landmark.data(), &kernel);
  }
  if constexpr (kSteps == 6) {
    for (const Link& link : links_) {
      double error[6];
      EdgeRows by_from;
      EdgeRows by_to;
      link.measurement->error.Linearize(
          link.outgoing ? block->data() : link.other,
          link.outgoing ? link.other : block->data(), error, &by_from, &by_to);
      equations.Add(link.measurement->whitener, error,
                    link.outgoing ? by_from.data() : by_to.data(),
                    link.may_be_wrong ? &kernel : nullptr);
    }
  }
  const auto diagonal = equations.matrix.diagonal().eval();
  const int size = layout_->num_steps;
  SmallMatrix matrix(size, size);
  SmallVector descent(size);
  for (int i = 0; i < size; ++i) {
    const int step = layout_->steps[i];
    for (int j = 0; j < size; ++j)
      matrix(i, j) = equations.matrix(step, layout_->steps[j]);
    matrix(i, i) +=
        kRefinementDamping * diagonal.template segment<3>(step / 3 * 3).sum() +
        1e-9;
    descent[i] = -equations.gradient[step];
  }
  const SmallVector step = SolveDefinite(matrix, descent);
  if (!step.allFinite()) return false;
  const Block before = *block;
  Plus(*layout_, before.data(), step.data(), block->data());
  return step.dot(descent) > kLeastRefinementGain;
}

Block Evidence::Refine(Block block, const Kernel& kernel,
                       int max_iterations) const {
  for (int i = 0; i < max_iterations; ++i) {
    if (!(is_pose_ ? Step<6>(kernel, &block) : Step<9>(kernel, &block))) break;
  }
  return block;
}

}  // namespace quadopt
