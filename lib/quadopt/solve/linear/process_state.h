#pragma once

#include <array>
#include <cstdint>
#include <mutex>

namespace quadopt {

// While it lives, BLAS uses at most `threads`, and OpenMP regions that the
// calling thread enters run in that thread alone. CHOLMOD would otherwise start
// four OpenMP threads that fight with those of BLAS and Ceres.
class ThreadLimit {
 public:
  explicit ThreadLimit(int threads);
  ~ThreadLimit();
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;

 private:
  int openmp_levels_;
  int openmp_threads_;
};

// METIS, which CHOLMOD calls for nested dissection, seeds and draws from the C
// library's one generator. While this lives, that generator runs on a state of
// its own, and other solves wait. The host's rand() then goes on as if nothing
// had happened, and each dissection sees the same numbers.
class PrivateRandomState {
 public:
  PrivateRandomState();
  ~PrivateRandomState();
  PrivateRandomState(const PrivateRandomState&) = delete;
  PrivateRandomState& operator=(const PrivateRandomState&) = delete;

 private:
  std::lock_guard<std::mutex> lock_;
  // The size of the default state, so that a seed gives the default sequence.
  std::array<std::int32_t, 32> state_ = {};
  char* host_state_;
};

}  // namespace quadopt
