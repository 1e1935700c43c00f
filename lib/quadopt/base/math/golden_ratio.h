#pragma once

#include <cmath>
#include <cstddef>

namespace quadopt {

// The `index`th multiple of the golden ratio, modulo 1. Any first few cover 0
// to 1 evenly, and they fall in time with no period, such as a scanner's rows.
inline double GoldenPhase(std::size_t index) {
  const double multiple = 0.6180339887498949 * static_cast<double>(index);
  return multiple - std::floor(multiple);
}

}  // namespace quadopt
