#pragma once

#include <algorithm>
#include <vector>

namespace quadopt {

// The value with `share` of the others below it, for a share under 1; 0 of
// none.
inline double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + static_cast<int>(share * values.size());
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace quadopt
