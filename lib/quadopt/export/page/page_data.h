#pragma once

#include "quadopt/export/page/page.h"
#include "quadopt/export/page/page_arrays.h"
#include "quadopt/export/review.h"

namespace quadopt {

// The path, and the surfaces of the landmarks at `places`, which the script
// numbers in that order.
PageValue PackScenery(const Scenery& scenery, const std::vector<int>& places,
                      PageFrame* frame);

// What a click tells of each of those landmarks.
PageValue PackLandmarks(const Review& review, const std::vector<int>& places,
                        const std::vector<std::vector<Id>>& merged,
                        const PageFrame& frame);

// The ellipsoids and free directions of the poses and of those landmarks.
PageValue PackPrecisions(const Review& review, const std::vector<int>& places,
                         PageFrame* frame);

// A line for each measurement, their totals, and lists of the worst.
PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame);

}  // namespace quadopt
