#pragma once

#include <functional>
#include <vector>

#include "quadopt/solve/recognition/chance.h"
#include "quadopt/solve/recognition/match_filter.h"

namespace quadopt {

struct Match {
  int source = 0;
  int target = 0;  // Seen before the source.
  double evidence = 0;
};

// Matches between two visits to a place, which are compatible all together.
struct Track {
  std::vector<Match> matches;
  MatchFilter anchor;  // The placement at one of them.
  // That of the matches, less that of the landmarks which one visit should have
  // seen and did not.
  double evidence = 0;
  double needed = 0;  // To be more than chance.
};

enum class Scope {
  kTracking,  // Only landmarks that were seen shortly after each other.
  kEverywhere
};

// The tracks that may be right, or rivals to those. Several may explain the
// same landmarks. `keeps_going` is asked often.
std::vector<Track> FindTracks(const ShapeMap& map, const ChanceModel& chance,
                              Scope scope,
                              const std::function<bool()>& keeps_going);

}  // namespace quadopt
