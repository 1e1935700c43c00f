#include "process_tuning.h"

#include <dlfcn.h>

#include <cstdlib>

#include "quadopt/base/containers/reserve.h"
#include "quadopt/graph/measurement_kind.h"

// Any header of the C library defines this macro.
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace quadopt {

void TuneProcessForOneSolve() {
#ifdef __GLIBC__
  // Each iteration frees and allocates the same matrices; keeping their pages
  // saves faulting them in again.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 1 << 20);
#endif

  // OpenBLAS starts a thread for each core on loading, and they spin for a
  // tenth of a second, which a sweep of small solves would pay for each time.
  // It starts them again if a solve wants them.
  void* set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
  void* end_threads = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_");
  if (set_threads == nullptr || end_threads == nullptr) return;
  reinterpret_cast<void (*)(int)>(set_threads)(1);
  reinterpret_cast<int (*)()>(end_threads)();
}

void PrepareHeapFor([[maybe_unused]] const Graph& graph) {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  // More than most solves need. What stays unused costs only addresses.
  constexpr size_t kBytesPerMeasurement = 6000;
  size_t bytes = 0;
  for (const MeasurementKind* kind : MeasurementKinds())
    bytes += kBytesPerMeasurement * kind->Count(graph);
  // Rounding up to whole pages would show in a small graph's memory.
  if (bytes < 8 * kHugePageBytes) return;
  // All then comes from the one heap, which keeps the advice that it is given.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  void* const block = std::malloc(bytes);
  if (block != nullptr) AdviseHugePages(block, bytes);
  std::free(block);
#endif
}

}  // namespace quadopt
