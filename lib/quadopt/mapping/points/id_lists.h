#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace quadopt {

// A list of ids for each of some owners, all in one block of memory.
class IdLists {
 public:
  struct List {
    const int* first;
    const int* last;

    const int* begin() const { return first; }
    const int* end() const { return last; }
    std::size_t size() const { return last - first; }
  };

  IdLists() = default;
  // `for_each_pair(add)` calls add(owner, id) for every entry. It runs twice.
  template <typename Pairs>
  IdLists(std::size_t owners, const Pairs& for_each_pair)
      : starts_(owners + 2, 0) {
    for_each_pair([&](int owner, int /*id*/) { ++starts_[owner + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    ids_.resize(starts_.back());
    for_each_pair([&](int owner, int id) { ids_[starts_[owner + 1]++] = id; });
  }

  List operator[](int owner) const {
    return {ids_.data() + starts_[owner], ids_.data() + starts_[owner + 1]};
  }

 private:
  std::vector<std::size_t> starts_;
  std::vector<int> ids_;
};

}  // namespace quadopt
