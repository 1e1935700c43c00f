// The ASPRS's LAS, versions 1.0 to 1.5. Every point format starts with x, y and
// z as integers, which the header scales and shifts, and then the intensity.

#include "quadopt/clouds/survey/las.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/words.h"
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

// The formats from 6 on have a whole byte for the class.
LasPoint PointAt(const char* data, bool is_extended) {
  const auto flags = static_cast<unsigned char>(data[15]);
  return {LasTriple(data, {ScalarType::kSigned, 4}),
          static_cast<double>(LasInteger(data + 12, 2)),
          is_extended ? static_cast<unsigned char>(data[16]) : flags & 0x1F,
          (flags & (is_extended ? 0x04 : 0x80)) != 0};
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
  if (major != 1 || minor > 5) {
    parser.Fail(
        fmt::format("LAS {}.{} is not read, only 1.0 to 1.5", major, minor));
  }
  std::uint64_t count = LasInteger(header + kLasPointCount, 4);
  if (minor >= 4) {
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
  const Eigen::Vector3d units = LasUnitsOf(bytes, file);
  Cloud cloud;
  const auto take = [&](const LasPoint& record) {
    constexpr int kLowNoise = 7;
    constexpr int kHighNoise = 18;
    if (record.is_withheld || record.classification == kLowNoise ||
        record.classification == kHighNoise)
      return;
    const Eigen::Vector3d point =
        units.cwiseProduct(offset + scale.cwiseProduct(record.steps));
    if (parser.AddPoint(point.x(), point.y(), point.z(), &cloud))
      AddIntensity(record.intensity, &cloud);
  };
  constexpr std::uint64_t kCompressedBits = 0xC0;
  const std::uint64_t format = LasInteger(header + kLasPointFormat, 1);
  if ((format & kCompressedBits) != 0) {
    DecompressLaz(bytes, file, count, take);
    return cloud;
  }
  parser.Take(1, start - header_bytes);
  const char* data = parser.Take(count, point_bytes);
  cloud.points.reserve(count);
  cloud.intensities.reserve(count);
  for (std::uint64_t i = 0; i < count; ++i, data += point_bytes)
    take(PointAt(data, format >= 6));
  return cloud;
}

}  // namespace quadopt
