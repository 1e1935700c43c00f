#include "process_tuning.h"

#include <sched.h>

#include <cstdlib>

#include "quadopt/base/containers/reserve.h"
#include "quadopt/base/memory_cap.h"
#include "quadopt/graph/measurement_kind.h"

// Any header of the C library defines this macro.
#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace quadopt {
namespace {

#ifdef __GLIBC__
// On loading, OpenBLAS starts a thread for each core that it may use. Each
// reserves 128 MB and spins for a tenth of a second. So the process keeps to
// one core until its libraries have loaded; a solve starts the threads that it
// wants.
cpu_set_t allowed_cores;

void KeepToOneCore() {
  if (sched_getaffinity(0, sizeof(cpu_set_t), &allowed_cores) != 0) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof(cpu_set_t), &one);
}

[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)() =
    KeepToOneCore;

[[gnu::constructor]] void UseAllCores() {
  sched_setaffinity(0, sizeof(cpu_set_t), &allowed_cores);
}
#endif

}  // namespace

void TuneProcessForOneSolve() {
#ifdef __GLIBC__
  // Each iteration frees and allocates the same matrices; keeping their pages
  // saves faulting them in again.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 1 << 20);
#endif
}

void PrepareHeapFor([[maybe_unused]] const Graph& graph) {
#if defined(__GLIBC__) && defined(MADV_HUGEPAGE)
  // More than most solves need. What stays unused costs only addresses,
  // unless those are capped.
  constexpr size_t kBytesPerMeasurement = 6000;
  size_t bytes = 0;
  for (const MeasurementKind* kind : MeasurementKinds())
    bytes += kBytesPerMeasurement * kind->Count(graph);
  // Rounding up to whole pages would show in a small graph's memory.
  if (bytes < 8 * kHugePageBytes || IsMemoryCapped()) return;
  // All then comes from the one heap, which keeps the advice that it is given.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  void* const block = std::malloc(bytes);
  if (block != nullptr) AdviseHugePages(block, bytes);
  std::free(block);
#endif
}

}  // namespace quadopt

// CHOLMOD opens an OpenMP region for each of thousands of small loops. A solve
// gives them one thread anyway, but GNU's runtime would still make a system
// call for each, which costs a tenth of a factorization.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void GOMP_parallel(void (*region)(void*), void* data,
                              unsigned /*threads*/, unsigned /*flags*/) {
  region(data);
}
