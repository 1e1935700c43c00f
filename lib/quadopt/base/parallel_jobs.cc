#include "quadopt/base/parallel_jobs.h"

#include <algorithm>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace quadopt {

void RunJobs(int count, int threads, const std::function<void(int)>& job,
             const std::function<void(int)>& done) {
  std::mutex mutex;
  int next = 0;
  int finished = 0;
  int first_failed = count;
  std::exception_ptr failure;
  const auto work = [&] {
    std::unique_lock lock(mutex);
    while (next < first_failed) {
      const int index = next++;
      lock.unlock();
      try {
        job(index);
        lock.lock();
        done(++finished);
      } catch (...) {
        if (!lock) lock.lock();
        if (index < first_failed) failure = std::current_exception();
        first_failed = std::min(first_failed, index);
      }
    }
  };
  if (threads == 0)
    threads = static_cast<int>(std::thread::hardware_concurrency());
  std::vector<std::thread> workers;
  for (int i = 1; i < std::min(threads, count); ++i) workers.emplace_back(work);
  work();
  for (std::thread& worker : workers) worker.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace quadopt
