#pragma once

namespace quadopt {

// Settings for a process that does one solve and exits, which a library must
// not make for its caller.
void TuneProcessForOneSolve();

}  // namespace quadopt
