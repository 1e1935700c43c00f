#pragma once

// The files that a solved graph gives, from quadopt and from Python.

#include <string>
#include <vector>

#include "quadopt/io/graph_file.h"
#include "view_flags.h"

namespace quadopt {

struct SolveOutputs {
  std::string out;
  std::string trajectory;
  std::string report;
  std::string residuals;
  ViewFlags views;
};

void AddOutputFlags(SolveOutputs* outputs, OptionTable* table);

bool WritesToStandardOutput(const SolveOutputs& outputs);

// Throws unless all can be written, and none but `out` replaces an input.
void CheckOutputs(const SolveOutputs& outputs,
                  const std::vector<std::string>& graphs);

// Text that comes back as text is copied from the input file.
bool RewritesText(const SolveOutputs& outputs, const GraphFile& file);

// Writes all of them or none, and adds its own warnings to the summary's.
// Returns some lines on the as-built, if that was asked for.
std::string WriteOutputs(const SolveOutputs& outputs, const GraphFile& file,
                         const Options& options, double read_seconds,
                         Scenery before,
                         const std::optional<Regularity>& regularity,
                         Summary* summary);

}  // namespace quadopt
