#include "process_tuning.h"

#include <dlfcn.h>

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

}  // namespace quadopt
