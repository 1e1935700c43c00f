#pragma once

#include "quadopt/base/output_file.h"
#include "quadopt/export/review.h"

namespace quadopt {

// Writes CSV with a row for each landmark (docs/viewing.md). What a landmark
// does not have, or what is not known, is an empty cell. The caller commits.
void WriteLandmarkTable(const Review& review, OutputFile* file);

}  // namespace quadopt
