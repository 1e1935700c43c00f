#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>

namespace quadopt {

// A file of the reference data, which is not ours to ship.
inline std::string ReferencePath(const std::string& name) {
  const char* folder = std::getenv("QUADOPT_REFERENCE_DATA");
  return std::string(folder == nullptr ? "" : folder) + "/" + name;
}

}  // namespace quadopt

#define SKIP_WITHOUT_REFERENCE_DATA()                   \
  if (std::getenv("QUADOPT_REFERENCE_DATA") == nullptr) \
  GTEST_SKIP() << "set QUADOPT_REFERENCE_DATA to the reference data's folder"
