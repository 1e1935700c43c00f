#pragma once

#include "quadopt/export/page/page.h"
#include "quadopt/export/page/page_arrays.h"

namespace quadopt {

// A line for each measurement, their totals, and lists of the worst.
PageValue PackMeasurements(const Review& review, const PageExtras& extras,
                           PageFrame* frame);

}  // namespace quadopt
