#pragma once

// Whole-list forms of the standard algorithms. A `key` is a function of an
// item, or a pointer to one of its members.

#include <algorithm>
#include <functional>
#include <type_traits>
#include <vector>

namespace quadopt {

// The key of each item. It must be a value, and not an Eigen expression.
template <typename List, typename Key>
auto Mapped(const List& items, const Key& key) {
  std::vector<std::decay_t<decltype(std::invoke(key, *items.begin()))>> values;
  values.reserve(items.size());
  for (const auto& item : items) values.push_back(std::invoke(key, item));
  return values;
}

template <typename T, typename Test>
void DropIf(const Test& test, std::vector<T>* items) {
  items->erase(std::remove_if(items->begin(), items->end(), test),
               items->end());
}

template <typename T, typename Test>
std::vector<T> Filtered(std::vector<T> items, const Test& is_wanted) {
  DropIf(std::not_fn(is_wanted), &items);
  return items;
}

// Without the items that are like an earlier one which stays.
template <typename T, typename Test>
std::vector<T> WithoutRepeats(const std::vector<T>& items,
                              const Test& repeats) {
  std::vector<T> kept;
  for (const T& item : items) {
    const auto is_like = [&](const T& earlier) {
      return repeats(item, earlier);
    };
    if (std::none_of(kept.begin(), kept.end(), is_like)) kept.push_back(item);
  }
  return kept;
}

// Items with equal keys keep their order.
template <typename T, typename Key, typename Order = std::less<>>
void SortByKey(const Key& key, std::vector<T>* items, Order order = {}) {
  std::stable_sort(items->begin(), items->end(), [&](const T& a, const T& b) {
    return order(std::invoke(key, a), std::invoke(key, b));
  });
}

template <typename T, typename Key>
void SortByFallingKey(const Key& key, std::vector<T>* items) {
  SortByKey(key, items, std::greater<>());
}

}  // namespace quadopt
