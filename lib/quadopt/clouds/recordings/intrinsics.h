#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace quadopt {

// A pinhole camera, in pixels. The first pixel's centre is at 0, 0.
struct Intrinsics {
  double fx = 0;
  double fy = 0;
  double cx = 0;
  double cy = 0;
};

// From "fx,fy,cx,cy", or the camera matrix by rows as 3 × 3, 3 × 4 or 4 × 4.
// Empty if the text is none of these.
std::optional<Intrinsics> ParseIntrinsics(std::string_view text);

// The same from a file. Throws InputError.
Intrinsics ReadIntrinsics(const std::string& path);

}  // namespace quadopt
