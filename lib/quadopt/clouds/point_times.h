#pragma once

// When each point of a sweep was measured. Drivers agree on neither the field's
// name, nor its unit, nor what it counts from.

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "quadopt/clouds/cloud.h"

namespace quadopt {

// The units that times come in: s, ms, µs and ns.
inline constexpr std::array<double, 4> kTicksPerSecond = {1, 1e3, 1e6, 1e9};

// In seconds. A cloud that took longer is no one sweep, and gets no times.
inline constexpr double kMaxSweepDuration = 2;

// Whether a field of this lower-case name holds the points' times.
bool IsTimeField(std::string_view name);

// The one of kTicksPerSecond, if any, in which `ticks` is a date since 1970.
std::optional<double> TicksPerSecondOfDate(double ticks);

// Sets `times` and `start_time` from a time field's value for each point. Sets
// neither if the values are all equal, or cannot be those of one sweep.
void SetPointTimes(const std::vector<double>& ticks, Cloud* cloud);

// Makes times that are on the clock of `scan_time` count from it.
void CountTimesFrom(double scan_time, Cloud* cloud);

}  // namespace quadopt
