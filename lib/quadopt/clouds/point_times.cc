#include "quadopt/clouds/point_times.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/words.h"

namespace quadopt {
namespace {

// The units are a thousand apart, so a date or a sweep fits only one of them.
std::optional<double> TicksPerSecondOfSweep(double first, double last) {
  // The microseconds since a sensor started can pass for a date in seconds, but
  // a sweep would then last for hours.
  constexpr double kLongestRecording = 1e4;
  const std::optional<double> date = TicksPerSecondOfDate(first);
  if (date && (last - first) / *date < kLongestRecording) {
    return (last - first) / *date <= kMaxSweepDuration ? date : std::nullopt;
  }
  for (const double unit : kTicksPerSecond) {
    if ((last - first) / unit <= kMaxSweepDuration) return unit;
  }
  return std::nullopt;
}

}  // namespace

bool IsTimeField(std::string_view name) {
  // CloudCompare puts this before the name of each field.
  if (StartsWith(name, "scalar_")) name.remove_prefix(7);
  return IsOneOf(name,
                 {"t", "time", "times", "timestamp", "timestamps", "time_stamp",
                  "stamp", "offset_time", "time_offset", "point_time_offset"});
}

std::optional<double> TicksPerSecondOfDate(double ticks) {
  constexpr double kYear2001 = 1e9;
  constexpr double kYear2096 = 4e9;
  for (const double unit : kTicksPerSecond) {
    if (ticks >= kYear2001 * unit && ticks < kYear2096 * unit) return unit;
  }
  return std::nullopt;
}

void SetPointTimes(const std::vector<double>& ticks, Cloud* cloud) {
  double first = HUGE_VAL;
  double last = -HUGE_VAL;
  bool has_zero = false;
  for (std::size_t i = 0; i < ticks.size(); ++i) {
    if (!std::isfinite(ticks[i])) return;
    // A missing return may be all zeros, its time too.
    if (cloud->points[i].isZero(0)) continue;
    has_zero |= ticks[i] == 0;
    if (ticks[i] == 0) continue;
    first = std::min(first, ticks[i]);
    last = std::max(last, ticks[i]);
  }
  // Far from the other times, a 0 stands for one that is missing.
  if (has_zero && !(first < last && std::max(first, -last) > last - first)) {
    first = std::min(first, 0.0);
    last = std::max(last, 0.0);
  }
  const bool is_share_of_sweep = first == 0 && last == 1;
  if (!(first < last) || is_share_of_sweep) return;
  const std::optional<double> unit = TicksPerSecondOfSweep(first, last);
  if (!unit) return;
  const bool is_relative = std::max(-first, last) / *unit <= kMaxSweepDuration;
  if (!is_relative) cloud->start_time = first / *unit;
  const double zero = is_relative ? 0 : first;
  cloud->times.reserve(ticks.size());
  for (const double tick : ticks) {
    cloud->times.push_back(
        static_cast<float>((std::clamp(tick, first, last) - zero) / *unit));
  }
}

void CountTimesFrom(double scan_time, Cloud* cloud) {
  if (cloud->times.empty()) return;
  double shift = -scan_time;
  if (cloud->start_time) {
    shift += *cloud->start_time;
    if (!(std::abs(shift) <= kMaxSweepDuration)) return;
    cloud->start_time = scan_time;
  } else {
    // A simulation's clock starts at 0, so its first times look relative.
    const double first =
        *std::min_element(cloud->times.begin(), cloud->times.end());
    if (!(std::abs(first - scan_time) < first / 2)) return;
  }
  for (float& time : cloud->times) time = static_cast<float>(time + shift);
}

}  // namespace quadopt
