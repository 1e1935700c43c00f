#pragma once

#include <Eigen/Core>
#include <vector>

namespace quadopt {

// Positive if the points look scanned from `claimed` rather than from 0 0 0.
// It is 0 for a few points.
double EvidenceOfRaysFrom(const Eigen::Vector3d& claimed,
                          const std::vector<Eigen::Vector3d>& points);

// Whether the points look scanned from 0 0 0 and not from `claimed`. Within
// about a third of the scan's range the two look alike, and either answer may
// come. False for a few points.
bool RaysStartAtOriginRatherThan(const Eigen::Vector3d& claimed,
                                 const std::vector<Eigen::Vector3d>& points);

}  // namespace quadopt
