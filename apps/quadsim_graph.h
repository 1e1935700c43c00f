#pragma once

// quadsim --graph: a user's own graph, measured again.

#include <string>

#include "quadopt/base/option_table.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

struct RedrawFlags {
  std::string graph;
  std::string values;
  std::string rejected;
  double noise = 1;
};

void AddRedrawFlags(RedrawFlags* flags, OptionTable* table);

// Throws UsageError for a flag that describes a simulated world.
Simulation RedrawGraph(const RedrawFlags& flags, std::int64_t seed,
                       const OptionTable& table);

}  // namespace quadopt
