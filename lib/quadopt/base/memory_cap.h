#pragma once

#include <sys/resource.h>

#include <initializer_list>

namespace quadopt {

// Whether addresses are limited, as by ulimit -v. Memory that is reserved and
// never used then counts too.
inline bool IsMemoryCapped() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit = {};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      return true;
  }
  return false;
}

}  // namespace quadopt
