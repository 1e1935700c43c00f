#pragma once

#include <array>
#include <vector>

namespace quadopt {

// An array of any length, which allocates only if it is longer than most.
template <typename T, int kUsualSize = 3>
class InlineArray {
 public:
  explicit InlineArray(int size = 0) : many_(size > kUsualSize ? size : 0) {}

  T* data() { return many_.empty() ? few_.data() : many_.data(); }
  const T* data() const { return many_.empty() ? few_.data() : many_.data(); }
  T& operator[](int i) { return data()[i]; }
  const T& operator[](int i) const { return data()[i]; }

 private:
  std::array<T, kUsualSize> few_;
  std::vector<T> many_;
};

}  // namespace quadopt
