// The ASPRS's LAS, versions 1.0 to 1.4. Every point format starts with x, y and
// z as integers, which the header scales and shifts, and then the intensity.

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"

namespace quadopt {
namespace {

// Where the header's entries stand, in bytes.
enum LasEntry {
  kLasMajorVersion = 24,
  kLasMinorVersion = 25,
  kLasPointsStart = 96,
  kLasPointFormat = 104,
  kLasPointBytes = 105,
  kLasPointCount = 107,
  kLasScales = 131,
  kLasOffsets = 155,
  kLasHeaderEnd = 227,
  kLasWidePointCount = 247,  // From version 1.4 on.
  kLasWideHeaderEnd = 375,
};

std::uint64_t LasInteger(const char* data, int bytes) {
  // The clamp keeps the conversion defined for the largest 64-bit values.
  return static_cast<std::uint64_t>(
      std::min(DecodeScalar(data, {ScalarType::kUnsigned, bytes}), 1e19));
}

Eigen::Vector3d LasTriple(const char* data, ScalarType type) {
  return {DecodeScalar(data, type), DecodeScalar(data + type.bytes, type),
          DecodeScalar(data + 2 * type.bytes, type)};
}

}  // namespace

Cloud ParseLas(std::string_view bytes, const std::string& file) {
  CloudParser parser(bytes, file);
  if (!StartsWith(bytes, "LASF")) {
    parser.Fail("the file does not start with 'LASF'; is this a LAS file?");
  }
  const char* header = parser.Take(1, kLasHeaderEnd);
  const std::uint64_t major = LasInteger(header + kLasMajorVersion, 1);
  const std::uint64_t minor = LasInteger(header + kLasMinorVersion, 1);
  if (major != 1 || minor > 4) {
    parser.Fail(
        fmt::format("LAS {}.{} is not read, only 1.0 to 1.4", major, minor));
  }
  constexpr std::uint64_t kCompressedBits = 0xC0;
  if ((LasInteger(header + kLasPointFormat, 1) & kCompressedBits) != 0) {
    parser.Fail(ConversionAdvice("LAZ", file));
  }
  std::uint64_t count = LasInteger(header + kLasPointCount, 4);
  if (minor == 4) {
    parser.Take(1, kLasWideHeaderEnd - kLasHeaderEnd);
    if (count == 0) count = LasInteger(header + kLasWidePointCount, 8);
  }
  parser.CheckPointCount(count);

  constexpr std::uint64_t kShortestPoint = 20;
  const std::uint64_t header_bytes = bytes.size() - parser.remaining();
  const std::uint64_t start = LasInteger(header + kLasPointsStart, 4);
  const std::uint64_t point_bytes = LasInteger(header + kLasPointBytes, 2);
  const Eigen::Vector3d scale =
      LasTriple(header + kLasScales, {ScalarType::kFloat, 8});
  const Eigen::Vector3d offset =
      LasTriple(header + kLasOffsets, {ScalarType::kFloat, 8});
  if (start < header_bytes || point_bytes < kShortestPoint ||
      !scale.allFinite() || !offset.allFinite() || (scale.array() == 0).any()) {
    parser.Fail(
        "the LAS header is damaged: the points' start, length, scale or offset "
        "is impossible");
  }
  parser.Take(1, start - header_bytes);
  const char* data = parser.Take(count, point_bytes);
  Cloud cloud;
  cloud.points.reserve(count);
  for (std::uint64_t i = 0; i < count; ++i, data += point_bytes) {
    const Eigen::Vector3d point =
        offset + scale.cwiseProduct(LasTriple(data, {ScalarType::kSigned, 4}));
    if (parser.AddPoint(point.x(), point.y(), point.z(), &cloud))
      AddIntensity(static_cast<double>(LasInteger(data + 12, 2)), &cloud);
  }
  return cloud;
}

}  // namespace quadopt
