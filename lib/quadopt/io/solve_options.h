#pragma once

#include "quadopt/base/option_table.h"
#include "quadopt/solve/options.h"

namespace quadopt {

// Names the solver's options for flags and config files.
void AddSolveOptions(Options* options, OptionTable* table);

}  // namespace quadopt
