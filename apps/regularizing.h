#pragma once

// The as-built knows no solver, so the programs lend it theirs.

#include <optional>

#include "quadopt/as_built/regularity.h"
#include "quadopt/base/option_table.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

void AddRegularizeFlag(bool* regularize, OptionTable* table);

// For a graph that was solved with these, which must all outlive it.
CovarianceOfLandmarks CovarianceBySolver(const Graph& graph,
                                         const Options& options,
                                         const Summary& summary);

// Adds the relations that the data accepts to a solved graph. If there are any,
// it solves again, and `summary` then covers both solves.
Regularity Regularize(const Options& options,
                      const std::optional<Eigen::Vector3d>& up, Graph* graph,
                      Summary* summary);

// A report with the key `regularize` added.
std::string WithRegularity(std::string report,
                           const std::optional<Regularity>& regularity);

}  // namespace quadopt
