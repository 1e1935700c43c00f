#pragma once

#include <string>
#include <vector>

#include "quadopt/solve/descent.h"

namespace quadopt {

// A state on its way to an optimum.
struct Solution {
  State state;
  State first_state;  // Where it was last prepared.
  std::string start;
  std::vector<Pin> pins;
  std::vector<int> ambiguous_poses;
  bool built_in_doubt = false;

  DescentResult descent;     // With the history of all its descents.
  std::vector<double> chi2;  // Of each term.
  TermMask rejected;
  double cost = 0;  // Under the chosen loss, so solutions compare by it.

  bool converged() const { return descent.status == Status::kConverged; }
  // Stopped by so low a limit that further descents are not what was asked for.
  bool cut_short() const { return !converged() && descent.history.size() < 10; }
};

// By more than convergence leaves open, so that the earlier of equals stays.
bool Improves(const Solution& next, const Solution& before);

// Readies a state for Converge: tidies its landmarks, and pins what looks free.
void Prepare(const Model& model, const Context& context, Solution* solution);

// Descends to the nearest optimum under the chosen loss.
void Converge(const Model& model, double radius, Context* context,
              Solution* solution);

// Plain least squares without the solution's rejected terms.
void ConvergeOnInliers(const Model& model, double radius, Context* context,
                       Solution* solution);

// Where a change of pins concerns a few variables of a large graph, descends on
// those and their neighbours alone. Returns whether that was enough: it gained
// too little for the rest to notice.
bool ConvergeAround(const Model& model, const std::vector<int>& variables,
                    Context* context, Solution* solution);

// Graduated non-convexity: the Geman-McClure kernel, narrowed in stages from
// `width` times the gate, without `excluded`; then least squares on what passes
// the gate, until that set stands still.
void Graduate(const Model& model, double width, const TermMask& excluded,
              double radius, Context* context, Solution* solution);

}  // namespace quadopt
