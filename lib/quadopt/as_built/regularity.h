#pragma once

// Which landmarks are parallel, perpendicular, coplanar, coaxial, of equal
// size, level or plumb (docs/as_built.md).

#include <optional>
#include <string_view>
#include <vector>

#include "quadopt/as_built/site.h"
#include "quadopt/base/diagnostic.h"

namespace quadopt {

// A relation that the data refutes, but only just.
struct NearMiss {
  std::string_view relation;
  Id landmark = 0;
  std::optional<Id> other;  // Level and plumb have none.
  std::vector<Id> alike;    // Those that are tied to `landmark`, and miss too.
  bool is_angle = false;
  double size = 0;  // In radians or metres.
  double sigma = 0;
};

struct Regularity {
  std::map<std::string_view, int> accepted;  // By the relation's name.
  std::vector<NearMiss> near_misses;
  Diagnostics diagnostics;
};

// Adds the relations that the data accepts to a solved graph, which must then
// be solved again. Level and plumb need `up`.
Regularity AddRegularity(const CovarianceOfLandmarks& covariance,
                         const std::optional<Eigen::Vector3d>& up,
                         Graph* graph);

}  // namespace quadopt
