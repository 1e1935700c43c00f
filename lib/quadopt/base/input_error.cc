#include "quadopt/base/input_error.h"

#include <fmt/format.h>

namespace quadopt {

std::string AtLine(std::string_view file, int line, std::string_view text) {
  if (file.empty()) return std::string(text);
  if (line <= 0) return fmt::format("{}: {}", file, text);
  return fmt::format("{}:{}: {}", file, line, text);
}

}  // namespace quadopt
