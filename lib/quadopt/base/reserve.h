#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace quadopt {

// Call before adding a record, with a guess at how many may follow. Moving
// records and faulting their pages in would otherwise take longer than parsing
// them. Room that stays unused costs only addresses.
template <typename Record>
void MakeRoom(size_t expected, std::vector<Record>* records) {
  constexpr size_t kFewRecords = 256;
  const size_t size = records->size();
  if (size < records->capacity() || size < kFewRecords) return;
  records->reserve(size + std::max(expected, size));
#ifdef MADV_HUGEPAGE
  constexpr size_t kHugePage = 2 << 20;
  void* start = records->data() + size;
  size_t bytes = (records->capacity() - size) * sizeof(Record);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
#endif
}

}  // namespace quadopt
