#pragma once

#include <vector>

#include "quadopt/base/output_file.h"
#include "quadopt/solve/residuals.h"

namespace quadopt {

// Writes CSV with a row for each measurement (docs/quadopt.md). The caller
// commits.
void WriteResidualTable(const std::vector<Residual>& residuals,
                        OutputFile* file);

}  // namespace quadopt
