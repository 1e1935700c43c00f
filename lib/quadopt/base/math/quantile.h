#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace quadopt {

// The value with `share` of the others below it, for a share under 1. Without
// values it is 0.
inline double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place =
      values.begin() + static_cast<size_t>(share * values.size());
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

// Of an even count, the upper of the middle two.
inline double Median(std::vector<double> values) {
  return Quantile(std::move(values), 0.5);
}

}  // namespace quadopt
