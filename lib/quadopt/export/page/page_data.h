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

// What a click tells of each pose that is drawn.
PageValue PackPoses(const Review& review, const PageExtras& extras);

// From each pose's place before to its place after, and how far that is.
PageValue PackMoves(const Scenery& before, const Scenery& after,
                    const PageFrame& frame);

PageValue PackAnnotations(const std::vector<Annotation>& annotations,
                          const PageFrame& frame);

}  // namespace quadopt
