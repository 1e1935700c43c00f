#include "quadopt/solve/factors/term_builder.h"

#include <fmt/format.h>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/references.h"
#include "quadopt/solve/factors/wrapped_costs.h"

namespace quadopt {

TermBuilder::TermBuilder(const Variables& variables, const Options& options,
                         TermStore* store)
    : variables_(variables),
      options_(options),
      store_(*store),
      noise_(*variables.graph, options),
      poses_(variables.graph->poses),
      landmarks_(variables.graph->landmarks),
      variable_of_record_(variables.variables.size()) {
  for (int v = 0; v < variables.num_variables(); ++v) {
    const int first = variables.IsPose(v) ? 0 : variables.num_poses;
    variable_of_record_[first + variables.variables[v].record] = v;
  }
}

std::vector<Term> TermBuilder::Build() {
  const std::vector<const MeasurementKind*>& kinds = MeasurementKinds();
  size_t count = 0;
  for (const MeasurementKind* kind : kinds) count += kind->Count(graph());
  terms_.reserve(count);
  store_.errors.reserve(count);
  store_.costs.reserve(count);
  for (size_t row = 0; row < kinds.size(); ++row) {
    for (int i = 0; i < kinds[row]->Count(graph()); ++i) {
      Start(kinds[row]->At(graph(), i), static_cast<TermKind>(row));
      kinds[row]->AddTermOf(record_.record, this);
    }
  }
  return std::move(terms_);
}

void TermBuilder::Start(const AnyMeasurement& record, TermKind kind) {
  tied_.clear();
  ForEachTie(record, [&](Role role, Id id) {
    tied_.push_back(
        variable_of_record_[role == Role::kLandmark
                                ? variables_.num_poses + landmarks_[id]
                                : poses_[id]]);
  });
  int* variables = std::pmr::polymorphic_allocator<int>(&store_.variables)
                       .allocate(tied_.size() + 1);
  *std::copy(tied_.begin(), tied_.end(), variables) = -1;
  record_ = record;
  term_ = {};
  term_.variables = variables;
  term_.num_variables = static_cast<short>(tied_.size());
  term_.record = record.index;
  term_.line = record.line;
  term_.kind = kind;
  const auto in_world = std::count_if(tied_.begin(), tied_.end(), [&](int v) {
    return !variables_.variables[v].is_mount;
  });
  term_.is_relative = in_world > 1;
  term_.is_prior = in_world == 1;
  const std::optional<bool>& trusted = record.noise->trusted;
  term_.may_be_wrong =
      trusted ? !*trusted : record.kind->MayRecordBeWrong(record.record, *this);
}

void TermBuilder::KeepAny(std::unique_ptr<AnyError> error,
                          const Whitener& whitener) {
  if (term_.error == nullptr) {
    term_.error = error.get();
    term_.whitener = &whitener;
  }
  store_.errors.push_back(std::move(error));
}

CostPointer TermBuilder::ForShapes(CostPointer cost) const {
  std::vector<int> sizes;
  for (int slot = 0; slot < term_.arity(); ++slot) {
    sizes.push_back(variable(slot).layout->block_size);
    if (variable(slot).layout != &CoefficientLayout()) continue;
    throw InputError(
        graph().file, record_.line,
        fmt::format(
            "this {} needs a shape, which the full parameterization does not "
            "keep; use decomposed or regularized",
            record_.kind->names.noun));
  }
  if (sizes == cost->parameter_block_sizes()) return cost;
  return WithBlockSizes(std::move(cost), std::move(sizes));
}

void TermBuilder::LiesAcrossDirection(int first) {
  // Singular information has left a row out already.
  const int count = graph().planar ? 2 : 3;
  const Whitener block = Whitener::FromInformation(
      term_.whitener->Information().block(first, first, count, count));
  term_.dependent_rows += block.rows() == count;
}

void TermBuilder::AddCost(CostPointer cost) {
  // A kernel would hide from the gate how far out the measurement is.
  const bool is_gated =
      term_.may_be_wrong && options_.robust != RobustLoss::kNone;
  const std::optional<RobustKernel>& kernel = record_.noise->kernel;
  if (kernel && !is_gated) cost = KernelCost(std::move(cost), *kernel);
  term_.cost = store_.costs.emplace_back(std::move(cost)).get();
  terms_.push_back(term_);
}

}  // namespace quadopt
