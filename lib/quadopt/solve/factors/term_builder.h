#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "quadopt/graph/id_index.h"
#include "quadopt/solve/factors/autodiff_cost.h"
#include "quadopt/solve/factors/noise_reader.h"

namespace quadopt {

// Turns a graph's measurements into terms. A kind's AddTerm sees it with one
// record in hand, and mostly needs only Add(error).
class TermBuilder {
 public:
  TermBuilder(const Variables& variables, const Options& options,
              TermStore* store);

  // One for each measurement with some information, by kind.
  std::vector<Term> Build();

  const Options& options() const { return options_; }
  const Graph& graph() const { return *variables_.graph; }
  // Of the blocks' frame, in the world.
  const Eigen::Vector3d& origin() const { return variables_.origin; }
  NoiseReader& noise() { return noise_; }
  // Slots count the record's ids.
  const Variable& variable(int slot) const {
    return variables_.variables[term_.variables[slot]];
  }
  const Block& guess(int slot) const {
    return variables_.guess[term_.variables[slot]];
  }

  // With the record's noise, and derivatives by autodiff.
  template <typename Error>
  void Add(const Error& error) {
    AddAutodiff(Keep(error));
  }

  // The steps of Add, for a kind that does one of them in its own way.

  // Stores an error for as long as the term lasts. The first is Term::error.
  template <typename Error>
  Whitened<Error>& Keep(const Error& error) {
    return Keep(Whitened<Error>{
        error, noise_.Read(*record_.noise, record_.line, error.Rows())});
  }
  template <typename Error>
  Whitened<Error>& Keep(Whitened<Error> error) {
    auto stored = std::make_unique<StoredError<Error>>(std::move(error));
    Whitened<Error>& kept = stored->whitened;
    KeepAny(std::move(stored), kept.whitener);
    return kept;
  }
  // The whitener is a part of the error.
  void KeepAny(std::unique_ptr<AnyError> error, const Whitener& whitener);
  template <typename Error>
  void AddAutodiff(const Whitened<Error>& kept) {
    if (HasInformation()) AddCost(ForShapes(AutodiffCost(kept)));
  }
  // Without information, there must be no cost.
  bool HasInformation() const { return term_.whitener->rows() > 0; }
  // Fits a cost that takes landmarks as shapes to the blocks that they have.
  CostPointer ForShapes(CostPointer cost) const;
  void AddCost(CostPointer cost);

  // For an error that is stated along the world's axes, and ties several
  // variables.
  void FeelsTheWorldsAxes() { term_.is_relative = false; }
  // By default, a term is a prior if it ties one variable in the world.
  void SetIsPrior(bool is_prior) {
    term_.is_prior = is_prior;
    term_.is_relative &= !is_prior;
  }
  // For three rows from `first` that stay at right angles to a direction, such
  // as a difference of unit vectors. They measure two numbers, or one in the
  // plane. Call it between Keep and adding the cost.
  void LiesAcrossDirection(int first);

 private:
  void Start(const AnyMeasurement& record, TermKind kind);

  const Variables& variables_;
  const Options& options_;
  TermStore& store_;
  NoiseReader noise_;
  const IdIndex poses_;
  const IdIndex landmarks_;
  std::vector<int> variable_of_record_;  // Poses, then landmarks.
  std::vector<int> tied_;
  AnyMeasurement record_ = {};
  Term term_;
  std::vector<Term> terms_;
};

}  // namespace quadopt
