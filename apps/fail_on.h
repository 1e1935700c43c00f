#pragma once

// --fail_on, which quadopt and quadmap share.

#include <string>
#include <vector>

#include "command_line.h"

namespace quadopt {

class FailOn {
 public:
  // Its value is refused unless each word is a warning's code, or "any".
  void AddFlag(OptionTable* table);

  // For a run that is otherwise done. Says which warnings make it fail.
  ExitStatus StatusAfter(const Diagnostics& diagnostics) const;

 private:
  std::vector<std::string> codes_;
};

}  // namespace quadopt
