#pragma once

#include <algorithm>
#include <vector>

namespace quadopt {

template <typename T>
void SortUnique(std::vector<T>* values) {
  std::sort(values->begin(), values->end());
  values->erase(std::unique(values->begin(), values->end()), values->end());
}

// Of two sorted lists.
template <typename T>
bool Intersect(const std::vector<T>& a, const std::vector<T>& b) {
  const std::vector<T>& few = a.size() < b.size() ? a : b;
  const std::vector<T>& many = a.size() < b.size() ? b : a;
  return std::any_of(few.begin(), few.end(), [&](const T& value) {
    return std::binary_search(many.begin(), many.end(), value);
  });
}

}  // namespace quadopt
