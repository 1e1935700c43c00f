#pragma once

#include <vector>

#include "quadopt/eval/trajectory_errors.h"

namespace quadopt {

// The truth-from-estimate transform that brings the positions closest. Where
// they lie on one line or point, but for the errors that the fit leaves, the
// orientations decide what that leaves open.
Rigid3 RigidAlignment(const std::vector<PosePair>& pairs);

// The same with a turn about z alone, for an estimate that knows gravity.
Rigid3 YawAlignment(const std::vector<PosePair>& pairs);

// The factor on the estimate's lengths that lets a rigid alignment come closest
// (Umeyama). 1 where its positions do not spread.
double AlignmentScale(const std::vector<PosePair>& pairs);

}  // namespace quadopt
