#pragma once

#include <vector>

#include "quadopt/solve/recognition/tracks.h"

namespace quadopt {

struct TrackSelection {
  std::vector<const Track*> accepted;  // The strongest first.
  // Tracks that would have been accepted, each with the rival that explains the
  // same landmarks about as well.
  std::vector<std::pair<const Track*, const Track*>> ambiguous;
};

// Two tracks contradict each other if they take one landmark for two that are
// distinct, or join two recordings in two ways. A track is accepted if none
// that contradicts it is stronger, and if it has enough evidence from landmarks
// that its rivals do not explain as well.
TrackSelection SelectTracks(const ShapeMap& map,
                            const std::vector<Track>& tracks);

}  // namespace quadopt
