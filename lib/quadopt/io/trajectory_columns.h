#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace quadopt {

// What a trajectory's header says of its columns, which count from 0.
struct NamedColumns {
  size_t count = 0;  // With those that we ignore.
  std::optional<size_t> time;
  std::optional<size_t> nanoseconds;  // To add to the time, as ROS splits it.
  std::optional<std::array<size_t, 3>> position;
  std::optional<std::array<size_t, 4>> quaternion_xyzw;
  std::optional<std::int64_t> ticks_per_second;
  double metres_per_unit = 1;

  // The highest that is used.
  size_t Last() const;
};

// Knows the spellings of TUM, EuRoC, `rostopic echo -p` and spreadsheets, with
// units in brackets or as a suffix. Of two columns with one meaning the first
// counts.
NamedColumns NameColumns(std::string_view header);

}  // namespace quadopt
