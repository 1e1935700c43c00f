#pragma once

// The user's own factors, of solve/factor.h.

#include "quadopt/solve/factors/term.h"

namespace quadopt {

// Whether a term of TermKind::kFactor has a meaning at these values. Where it
// has none, its cost is so high that no descent goes there.
bool IsDefinedAt(const Term& factor, const State& state);

}  // namespace quadopt
