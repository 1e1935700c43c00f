#pragma once

#include <functional>

namespace quadopt {

// Runs job(0) to job(count - 1) on `threads` threads, or with 0 on every core.
// After each, calls done(how many have finished), from one thread at a time. Of
// several failures the lowest job's is thrown, whichever thread met it.
void RunJobs(int count, int threads, const std::function<void(int)>& job,
             const std::function<void(int)>& done);

}  // namespace quadopt
