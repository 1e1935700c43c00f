#pragma once

#include <optional>

#include "quadopt/solve/model/model.h"

namespace quadopt {

// The rigid motion that suits a part's priors best, if any of them can place
// it. A turn that they leave open, or only feign to fix, keeps the part as
// upright as it was. What moves no prior does not move its first variable.
std::optional<Rigid3> MotionToPriors(const Model& model, const Part& part,
                                     const State& state);

}  // namespace quadopt
