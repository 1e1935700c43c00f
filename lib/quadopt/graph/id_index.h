#pragma once

#include <unordered_map>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// Finds a pose's or landmark's place in its list by its id.
class IdIndex {
 public:
  template <typename Record>
  explicit IdIndex(const std::vector<Record>& records) {
    for (const Record& record : records) {
      if (Offset(record.id, records.front().id) != size_++)
        consecutive_ = false;
    }
    if (!records.empty()) first_ = records.front().id;
    if (consecutive_) return;
    places_.reserve(records.size());
    for (size_t i = 0; i < records.size(); ++i) {
      places_.emplace(records[i].id, static_cast<int>(i));
    }
  }

  // The first place with this id, or -1.
  int operator[](Id id) const {
    if (consecutive_) {
      const std::uint64_t offset = Offset(id, first_);
      return offset < size_ ? static_cast<int>(offset) : -1;
    }
    const auto found = places_.find(id);
    return found == places_.end() ? -1 : found->second;
  }

 private:
  // Unsigned, so that ids at opposite ends of the range do not overflow.
  static std::uint64_t Offset(Id id, Id first) {
    return static_cast<std::uint64_t>(id) - static_cast<std::uint64_t>(first);
  }

  bool consecutive_ = true;
  Id first_ = 0;
  std::uint64_t size_ = 0;
  std::unordered_map<Id, int> places_;
};

}  // namespace quadopt
