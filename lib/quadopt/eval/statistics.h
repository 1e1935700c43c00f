#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace quadopt {

// All 0 where there are no errors to count.
struct ErrorStatistics {
  int count = 0;
  double rms = 0;
  double mean = 0;
  double median = 0;
  double max = 0;
};

inline ErrorStatistics StatisticsOf(std::vector<double> errors) {
  if (errors.empty()) return {};
  std::sort(errors.begin(), errors.end());
  double sum = 0;
  double squares = 0;
  for (const double error : errors) {
    sum += error;
    squares += error * error;
  }
  const int count = static_cast<int>(errors.size());
  return {count, std::sqrt(squares / count), sum / count,
          (errors[(count - 1) / 2] + errors[count / 2]) / 2, errors.back()};
}

}  // namespace quadopt
