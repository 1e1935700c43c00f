#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

namespace quadopt {

template <typename T>
void SortUnique(std::vector<T>* values) {
  std::sort(values->begin(), values->end());
  values->erase(std::unique(values->begin(), values->end()), values->end());
}

// The keys' places, from the least to the greatest. Equal keys keep their
// order.
inline std::vector<size_t> RisingOrder(const std::vector<double>& keys) {
  std::vector<size_t> order(keys.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return keys[a] < keys[b]; });
  return order;
}

// By the number key(item). Unlike std::stable_sort, this does not compile a
// sort for each type of item.
template <typename T, typename Key>
void StableSortBy(const Key& key, std::vector<T>* items) {
  std::vector<double> keys;
  keys.reserve(items->size());
  for (const T& item : *items) keys.push_back(std::invoke(key, item));
  std::vector<T> sorted;
  sorted.reserve(items->size());
  for (const size_t i : RisingOrder(keys))
    sorted.push_back(std::move((*items)[i]));
  *items = std::move(sorted);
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
