#pragma once

#include "quadopt/base/option_table.h"
#include "quadopt/sim/simulate.h"

namespace quadopt {

// Names each field for flags and config files.
void AddSimulationOptions(SimulationOptions* options, OptionTable* table);

}  // namespace quadopt
