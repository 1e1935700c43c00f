#pragma once

// Depth cameras' images: grey PNGs of 16 bits, which hold the distance along
// the optical axis. Every function here throws InputError.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/clouds/cloud.h"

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

inline constexpr std::uint64_t kMaxDepthPixels = 25'000'000;

// The PNGs among these files, without those that are in colour or of 8 bits.
std::vector<std::string> DepthImagesAmong(
    const std::vector<std::string>& paths);

// The points have x to the right, y down and z ahead. Pixels of 0 and 65535 are
// missing. `file` is for messages.
Cloud ParseDepthPng(std::string_view bytes, const std::string& file,
                    const Intrinsics& intrinsics, double units_in_a_metre);

}  // namespace quadopt
