#pragma once

// Some surface fits any patch of a car, a chair or a bush. These are the tests
// that a shape is really there.

#include <vector>

#include "quadopt/mapping/extraction/extraction_options.h"
#include "quadopt/mapping/extraction/regions/region.h"

namespace quadopt {

// A round thing shows most of the side that faces the sensor, where a chair's
// back or a box's corner ends early. Only a curve as large as a building's may
// be a mere part of its circle.
bool ShowsEnoughOfItsRound(const Surface& surface, const Points& points,
                           double scale, const ExtractionOptions& options);

// The sigma of the points' distances, less what their noise explains.
double DepartureBeyond(double noise, const Surface& surface,
                       const Points& points);

// How far the points may depart from a curved surface, beyond their noise: a
// small share of its radius. Chance does not keep up a likeness for long, so a
// stem may be rougher than a stump.
double AllowedDeparture(const Surface& surface, const Points& points,
                        const ExtractionOptions& options);

// Whether the region passes both, fits within its tolerance, and stands clear
// of the voxels that no surface has claimed.
bool IsRealShape(const ThinnedScan& scan, const Region& region,
                 const std::vector<char>& is_free,
                 const ExtractionOptions& options);

// Whether a curved region turns through `min_arc` and fits within its
// tolerance.
bool IsClearlyCurved(const ThinnedScan& scan, const Region& region,
                     const ExtractionOptions& options);

// For a small plane, once the faces beside it have been claimed too.
bool IsClearOfClutter(const ThinnedScan& scan, const Region& plane,
                      const std::vector<char>& is_free,
                      const ExtractionOptions& options);

}  // namespace quadopt
