#pragma once

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace quadopt {

inline constexpr size_t kHugePageBytes = 2 << 20;

// For the whole huge pages within a block, where the system has them.
inline void AdviseHugePages([[maybe_unused]] void* start,
                            [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (std::align(kHugePageBytes, kHugePageBytes, start, bytes) != nullptr)
    madvise(start, bytes / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
#endif
}

// Call before adding a record, with a guess at how many may follow. Moving
// records and faulting their pages in would otherwise take longer than parsing
// them. Room that stays unused costs only addresses.
template <typename Record>
void MakeRoom(size_t expected, std::vector<Record>* records) {
  constexpr size_t kFewRecords = 256;
  const size_t size = records->size();
  if (size < records->capacity() || size < kFewRecords) return;
  records->reserve(size + std::max(expected, size));
  AdviseHugePages(records->data() + size,
                  (records->capacity() - size) * sizeof(Record));
}

}  // namespace quadopt
