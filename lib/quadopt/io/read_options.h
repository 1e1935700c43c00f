#pragma once

#include "quadopt/io/graph_file.h"
#include "quadopt/io/option_table.h"

namespace quadopt {

// Adds keep_unknown_tags, read_tag and rotation_information, the names that the
// reader's messages give. `strict` is left out: the solver shares it.
void AddReadOptions(ReadOptions* options, OptionTable* table);

}  // namespace quadopt
