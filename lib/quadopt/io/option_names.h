#pragma once

#include "quadopt/base/option_table.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/solve/options.h"

namespace quadopt {

// Names the solver's options for flags and config files.
void AddSolveOptions(Options* options, OptionTable* table);

// Adds keep_unknown_tags, read_tag and rotation_information, the names that the
// reader's messages give. `strict` is left out: the solver shares it.
void AddReadOptions(ReadOptions* options, OptionTable* table);

}  // namespace quadopt
