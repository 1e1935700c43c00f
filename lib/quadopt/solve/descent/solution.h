#pragma once

#include <string>
#include <vector>

#include "quadopt/solve/descent/descent.h"

namespace quadopt {

// A state on its way to an optimum.
struct Solution {
  State state;
  State first_state;  // Where its last series of descents began.
  std::string start;  // In words.
  std::vector<Pin> pins;
  // Poses that their inliers hardly determine, and the pins that keep them near
  // their guesses.
  std::vector<int> weak_poses;
  std::vector<Pin> weak_pins;
  // Poses that fit in several ways, with no guess or odometry to decide.
  std::vector<int> ambiguous_poses;
  // Poses that another optimum, of about the same cost, turns far away.
  std::vector<int> rival_poses;
  // What ranges alone place, and whose mirror image fits about as well.
  std::vector<int> mirrored;
  // While its start was built, some pose had too few measurements to be placed.
  bool has_underdetermined_start = false;

  DescentResult descent;     // With the history of all its descents.
  std::vector<double> chi2;  // Of each term.
  TermMask rejected;
  double cost = 0;  // Under the chosen loss, so solutions compare by it.

  bool converged() const { return descent.status == Status::kConverged; }
  bool cut_short() const {
    return !converged() && descent.history.size() < kCutShortIterations;
  }
};

// By more than convergence leaves open, so that the earlier of equals stays.
bool Improves(const Solution& next, const Solution& before);

// The loss that Options::robust names. For kGnc that is the gate.
Kernel ChosenKernel(const Context& context);

// For a descent to the caller's tolerance, with the solution's pins.
DescentOptions FullDescent(const Context& context, double radius,
                           const Solution& solution);

// Descends from the solution's state, and adds to its history.
void ContinueDescent(const Model& model, const DescentOptions& options,
                     Context* context, Solution* solution);

// Fills in chi2, the cost, and what the gate rejects.
void ApplyGate(const Model& model, const Context& context, Solution* solution);

// Plain least squares without the solution's rejected terms.
void ConvergeOnInliers(const Model& model, double radius, Context* context,
                       Solution* solution);

}  // namespace quadopt
