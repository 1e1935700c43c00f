#pragma once

namespace quadopt {

// The only lengths here are a person's, in metres. They say what a room and a
// door are, and not how well anything fits.
inline constexpr double kHeadroom = 1.8;
inline constexpr double kShoulderWidth = 0.4;

// The sine of the most that a wall, column, floor or ceiling may slope.
inline constexpr double kMostSlope = 0.2;
// A wall reaches this share of the way to the ceiling, or twice the headroom.
// Cabinets end lower.
inline constexpr double kLeastWallHeight = 0.85;

// A true relation fails its test this often.
inline constexpr double kRefusalRate = 0.01;
// A difference is asserted only if noise would make it more rarely than this.
inline constexpr double kFalseAlarmRate = 1e-6;

}  // namespace quadopt
