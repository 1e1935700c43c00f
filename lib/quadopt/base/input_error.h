#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace quadopt {

// "FILE:LINE: text", leaving out a line of 0 and an empty file name.
std::string AtLine(std::string_view file, int line, std::string_view text);

// Bad input, or an output that cannot be written. what() reads
// "FILE:LINE: what is wrong, and the remedy".
class InputError : public std::runtime_error {
 public:
  InputError(std::string_view file, int line, std::string_view cause)
      : std::runtime_error(AtLine(file, line, cause)) {}
};

}  // namespace quadopt
