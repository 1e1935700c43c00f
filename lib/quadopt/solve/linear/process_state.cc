#include "quadopt/solve/linear/process_state.h"

#include <dlfcn.h>

#include <cstdlib>
#include <mutex>

#include "quadopt/base/memory_cap.h"

namespace quadopt {
namespace {

// Which BLAS and OpenMP came in with Ceres is known only at run time.
class RuntimeSetting {
 public:
  RuntimeSetting(const char* getter, const char* setter)
      : get_(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter))),
        set_(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))) {}

  int Exchange(int value) const {
    if (get_ == nullptr || set_ == nullptr) return value;
    const int before = get_();
    if (before != value) set_(value);
    return before;
  }

 private:
  int (*get_)();
  void (*set_)(int);
};

const RuntimeSetting& OpenMpLevels() {
  static const RuntimeSetting kSetting("omp_get_max_active_levels",
                                       "omp_set_max_active_levels");
  return kSetting;
}

const RuntimeSetting& OpenMpThreads() {
  static const RuntimeSetting kSetting("omp_get_max_threads",
                                       "omp_set_num_threads");
  return kSetting;
}

// BLAS has one setting for the process, so of several solves at once the first
// sets it and the last restores it.
struct BlasThreads {
  RuntimeSetting setting{"openblas_get_num_threads",
                         "openblas_set_num_threads"};
  std::mutex mutex;
  int users = 0;
  int before = 1;
};

BlasThreads& Blas() {
  static BlasThreads blas;
  return blas;
}

std::mutex random_state_mutex;

}  // namespace

ThreadLimit::ThreadLimit(int threads)
    : openmp_levels_(OpenMpLevels().Exchange(0)),
      openmp_threads_(OpenMpThreads().Exchange(1)) {
  BlasThreads& blas = Blas();
  const std::lock_guard<std::mutex> lock(blas.mutex);
  // Each of OpenBLAS's threads reserves 128 MB, and it waits for ever for one
  // that could not start.
  if (blas.users++ == 0)
    blas.before = blas.setting.Exchange(IsMemoryCapped() ? 1 : threads);
  // Its OpenMP build has just set this too, and would wait for threads that no
  // region here is given.
  OpenMpThreads().Exchange(1);
}

ThreadLimit::~ThreadLimit() {
  BlasThreads& blas = Blas();
  const std::lock_guard<std::mutex> lock(blas.mutex);
  if (--blas.users == 0) blas.setting.Exchange(blas.before);
  OpenMpThreads().Exchange(openmp_threads_);
  OpenMpLevels().Exchange(openmp_levels_);
}

PrivateRandomState::PrivateRandomState()
    : lock_(random_state_mutex),
      host_state_(initstate(1, reinterpret_cast<char*>(state_.data()),
                            sizeof(state_))) {}

PrivateRandomState::~PrivateRandomState() { setstate(host_state_); }

}  // namespace quadopt
