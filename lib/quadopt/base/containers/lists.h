#pragma once

// Whole-list forms of the standard algorithms. A `key` is a function of an
// item, or a pointer to one of its members.

#include <algorithm>
#include <cstddef>
#include <functional>
#include <numeric>
#include <type_traits>
#include <utility>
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
void SortByKey(const Key& key, std::vector<T>* items) {
  std::vector<double> keys;
  keys.reserve(items->size());
  for (const T& item : *items) keys.push_back(std::invoke(key, item));
  std::vector<T> sorted;
  sorted.reserve(items->size());
  for (const size_t i : RisingOrder(keys))
    sorted.push_back(std::move((*items)[i]));
  *items = std::move(sorted);
}

template <typename T, typename Key>
void SortByFallingKey(const Key& key, std::vector<T>* items) {
  SortByKey(
      [&](const T& item) {
        return -static_cast<double>(std::invoke(key, item));
      },
      items);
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

// Moves the items of `more` to the end of `all`.
template <typename T>
void AppendAll(std::vector<T>* more, std::vector<T>* all) {
  for (T& item : *more) all->push_back(std::move(item));
}

// At most `count` of `all`, evenly spread and in their order.
template <typename T>
std::vector<T> EvenSample(const std::vector<T>& all, std::size_t count) {
  std::vector<T> sample(std::min(all.size(), count));
  for (std::size_t i = 0; i < sample.size(); ++i)
    sample[i] = all[i * all.size() / sample.size()];
  return sample;
}

}  // namespace quadopt
