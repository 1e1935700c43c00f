#pragma once

#include "quadopt/solve/recognition/tracks.h"

namespace quadopt {

// Extends a placement along the source's recording, both ways, for as long as
// landmarks keep matching. A landmark for which `is_exhausted` holds ends it.
// Its `needed` is left at 0.
Track FollowTrack(const ShapeMap& map, const ChanceModel& chance,
                  const MatchFilter& start,
                  const std::function<bool(int)>& is_exhausted);

}  // namespace quadopt
