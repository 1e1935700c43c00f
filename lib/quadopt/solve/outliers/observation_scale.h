#pragma once

#include <optional>

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// The scale of the noise that a solution's observations show. Empty if there is
// too little redundancy to tell.
std::optional<VarianceScale> ObservationScale(const Model& model,
                                              const Solution& solution,
                                              const Context& context);

// Least squares spreads wrong observations over all residuals, which then look
// like one wide mode. So this narrows the gate far below that, and returns that
// scale if a good part of the redundancy survives, as it cannot within true
// noise.
std::optional<VarianceScale> NarrowerScale(const Model& model, Solution trial,
                                           Context context);

}  // namespace quadopt
