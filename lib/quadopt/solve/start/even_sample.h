#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace quadopt {

// At most `count` of `all`, evenly spread and in their order.
template <typename T>
std::vector<T> EvenSample(const std::vector<T>& all, std::size_t count) {
  std::vector<T> sample(std::min(all.size(), count));
  for (std::size_t i = 0; i < sample.size(); ++i)
    sample[i] = all[i * all.size() / sample.size()];
  return sample;
}

}  // namespace quadopt
