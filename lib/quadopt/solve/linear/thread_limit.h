#pragma once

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
  int openmp_levels_ = 0;
};

}  // namespace quadopt
