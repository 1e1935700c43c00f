#pragma once

// Text that the build puts into the program.

#include <string_view>

namespace quadopt {

// The page, before and after its data. The second holds three.js.
extern const std::string_view kPageHead;
extern const std::string_view kPageTail;
// Empty if the build found no three.js.
extern const std::string_view kThreeLicence;

}  // namespace quadopt
