#pragma once

// From a model's state back into the graph and the summary.

#include <vector>

#include "quadopt/solve/summary.h"
#include "quadopt/solve/uncertainty/freedom.h"

namespace quadopt {

// From a variable's steps to those that the graph's results are over, which in
// a planar graph are still those of space.
SmallMatrix ResultSteps(const Model& model, int variable);

// What did not move keeps its very digits, and what nothing measures or guesses
// stays without a value. With `with_frames`, landmarks get quaternions, which
// name the axes that their covariances refer to.
void WriteValues(const Model& model, const State& state, bool with_frames,
                 Graph* graph);

// Replaces every Uncertainty; empty `covariances` clear them.
void WriteUncertainty(const Model& model,
                      const std::vector<Eigen::MatrixXd>& covariances,
                      const Freedom& freedom, Graph* graph);

void ListFreeDirections(const Model& model, const Freedom& freedom,
                        Summary* summary);
// Adds to the summary's lists, which stay in rising order.
void ListRejected(const Model& model, const TermMask& rejected,
                  Summary* summary);

// Whether the summary lists this record as rejected.
bool WasRejected(const Summary& summary, TermKind kind, int record);

}  // namespace quadopt
