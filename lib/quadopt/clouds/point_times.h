#pragma once

// When each point of a sweep was measured. Drivers agree on neither the field's
// name, nor its unit, nor what it counts from.

#include <optional>
#include <string_view>
#include <vector>

#include "quadopt/clouds/cloud.h"

namespace quadopt {

// In seconds. A cloud that took longer is no one sweep, and gets no times.
inline constexpr double kMaxSweepDuration = 2;

// Whether a field of this lower-case name holds the points' times.
bool IsTimeField(std::string_view name);

// 1, 1e3, 1e6 or 1e9 if `ticks` is a date since 1970 in s, ms, µs or ns.
std::optional<double> TicksPerSecondOfDate(double ticks);

// Sets `times` and `start_time` from a time field's value for each point. Sets
// neither if the values are all equal, or cannot be those of one sweep.
void SetPointTimes(const std::vector<double>& ticks, Cloud* cloud);

// Makes times that are on the clock of `scan_time` count from it.
void CountTimesFrom(double scan_time, Cloud* cloud);

}  // namespace quadopt
