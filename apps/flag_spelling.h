#pragma once

// The library names an option as `name` or `name: value`. These spell that as
// the running program's flag, if it has one.

#include <string>
#include <string_view>

#include "quadopt/base/diagnostic.h"
#include "quadopt/base/option_table.h"

namespace quadopt {

// Call this first, with a table that lasts.
void SetProgramFlags(const OptionTable* table);

std::string WithFlags(std::string_view text);
void SpellFlags(Diagnostics* diagnostics);

}  // namespace quadopt
