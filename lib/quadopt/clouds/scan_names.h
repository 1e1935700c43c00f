#pragma once

// What the names of a folder's files say: their order, and their times.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

// Orders runs of digits by their value, so that 9.pcd comes before 10.pcd.
bool NaturalLess(std::string_view a, std::string_view b);

// A folder's entries in natural order, without the hidden ones; or the one file
// that `path` names. Throws InputError.
std::vector<std::string> ListFiles(const std::string& path);

// Those that have one of these lower-case extensions.
std::vector<std::string> WithExtension(
    const std::vector<std::string>& paths,
    const std::vector<std::string_view>& extensions);

struct NameTime {
  double value = 0;
  bool could_be_index = false;
};

// The number that ends a file's name: 12.5, scan_1630577758569490000, or
// seconds and nanoseconds as in 1630577758_569490000.
std::optional<NameTime> TimeInName(const std::string& path);

}  // namespace quadopt
