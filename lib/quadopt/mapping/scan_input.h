#pragma once

// What a caller hands the mapper, checked and made ready. These throw
// InputError.

#include "quadopt/clouds/scan_sequence.h"
#include "quadopt/mapping/mapping_options.h"

namespace quadopt {

void CheckTransform(const Rigid3& transform, const std::string& name);
void CheckPrior(const PosePrior& prior, int num_scans);

// Points that are not finite are missing returns, as in a file.
PosedScan ScanInMemory(int number, Cloud cloud, const Rigid3& world_from_pose,
                       std::optional<double> time);

// Reads as the scan does, less the points that are too near or too far.
PosedScan WithinRange(PosedScan scan, const MappingOptions& options);

}  // namespace quadopt
