#pragma once

// Corrects the data association once the poses have been solved.

#include "quadopt/mapping/landmarks/landmark_map.h"

namespace quadopt {

// Joins landmarks that one surface explains as well as two. Planes
// that were never seen together need only be as near as a match: the
// poses that saw each may have been pulled apart with them. So need
// those with fewer than `min_scans`, to which no pose was fitted.
void MergeDuplicates(int min_scans, const AssociationOptions& options,
                     LandmarkMap* map);

// Takes from each landmark the views that are too far from it, and returns
// them.
std::vector<View> DetachOutliers(const AssociationOptions& options,
                                 LandmarkMap* map);

// Gives each view to a landmark that it fits. A plane may start a new one.
void Reassign(const std::vector<View>& views, const AssociationOptions& options,
              LandmarkMap* map);

// From afar a pillar looks like a strip of wall, and a cone like a cylinder.
// Turns the views of a landmark that is only a part of one of another type into
// fragments.
void DissolveMistypes(LandmarkMap* map);

// Measures the fragments that lie on a curved landmark as views of it. They
// cannot tell its size, so they take the map's, and give no information on it.
void AdoptFragments(const MappingOptions& options, LandmarkMap* map);

// Judges each landmark again on the points of all its views, where a car stops
// looking like a cone. Drops it if another type then wins, or its curve is no
// real one, or fewer than `min_keyframes` found that curve by themselves.
void DropFalseShapes(int min_keyframes, const ExtractionOptions& options,
                     LandmarkMap* map);

}  // namespace quadopt
