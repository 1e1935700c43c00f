#pragma once

#include <string>

namespace quadopt {

// Such as "DN 100 (NPS 4)", for an outside diameter in metres. Empty unless it
// fits just one size of steel pipe.
std::string NominalSizeOf(double diameter, double sigma);

}  // namespace quadopt
