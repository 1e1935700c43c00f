#pragma once

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Points that drifting poses have smeared fit some wrong shape best. So this
// goes along the poses in id order, takes each one's motion from `rough`, and
// descends on the last few with the landmarks that they have seen enough of.
State TrackPartialViews(const Model& model, const State& rough,
                        Context* context);

}  // namespace quadopt
