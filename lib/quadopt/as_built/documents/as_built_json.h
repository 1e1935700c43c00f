#pragma once

#include <string>

#include "quadopt/as_built/as_built.h"
#include "quadopt/as_built/regularity.h"

namespace quadopt {

// docs/as_built.md lists the keys. `regularity` may be null.
std::string AsBuiltJson(const AsBuilt& built, const Regularity* regularity);

// On one line.
std::string RegularityJson(const Regularity& regularity);

}  // namespace quadopt
