#pragma once

#include "quadopt/io/option_table.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

// Names the solver's options for flags and config files.
void AddSolveOptions(Options* options, OptionTable* table);

}  // namespace quadopt
