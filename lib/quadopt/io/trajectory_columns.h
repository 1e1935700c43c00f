#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string_view>
#include <vector>

namespace quadopt {

using Row = std::vector<std::string_view>;

inline constexpr size_t kTumFields = 8;

// Into cells, without their quotes or the empty ones at the end.
Row SplitRow(std::string_view line, std::string_view separators);
// A comma separates only where nothing else does; otherwise it is decimal.
Row SplitRow(std::string_view line);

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

// The first column whose name ends in one of these lower-case words; and the
// three where x, y and z follow that, as in "acc_x" or "ax".
std::optional<size_t> FindColumnNamed(
    std::string_view header, std::initializer_list<std::string_view> names);
std::optional<std::array<size_t, 3>> FindAxesNamed(
    std::string_view header, std::initializer_list<std::string_view> stems);

// Of a column of lengths, if its name gives a unit.
std::optional<double> MetresPerUnitOf(std::string_view header, size_t column);

}  // namespace quadopt
