#pragma once

#include <vector>

#include "quadopt/solve/outliers/screening/consensus.h"

namespace quadopt {

// Another explanation of the data that is about as good, and far away.
struct Doubt {
  enum class Kind {
    kRival,      // `rejected` could be right, and `kept` wrong.
    kSlip,       // `rejected` and its run could be right, had the edge
                 // `kept`, or one up to `last_kept`, slipped.
    kUnchecked,  // `kept` could be wrong: measurements like the rejected ones
                 // would pass in its place.
    kNarrowed,  // `rejected`, and `count` in all, pass the stated gate and fail
                // only the estimated one.
    kUnfinished,  // The tests could not be completed.
  };

  Kind kind = Kind::kRival;
  // These three are terms.
  int kept = 0;
  int rejected = -1;
  int last_kept = -1;
  int count = 0;
  double distance = 0;  // The furthest that a rival moves a pose, in metres.
};

// Those of the kinds kSlip and kUnchecked. `tester` is of the consensus's last
// round.
std::vector<Doubt> FindDoubts(const Consensus& consensus,
                              const RunTester& tester);

}  // namespace quadopt
