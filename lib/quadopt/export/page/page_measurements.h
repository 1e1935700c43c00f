#pragma once

#include "quadopt/export/page/page.h"
#include "quadopt/export/page/page_arrays.h"

namespace quadopt {

// A line and a description for each measurement, the worst first; and their
// totals, in all and by kind.
PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame);

}  // namespace quadopt
