// Floats with no header. KITTI's points are x, y, z and reflectance; nuScenes
// adds the ring, and names its files .pcd.bin.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"

namespace quadopt {
namespace {

constexpr ScalarType kBinFloat = {ScalarType::kFloat, 4};

// How much floats that lie `stride` apart differ. At the right stride they are
// the same field of neighbouring points.
double Roughness(std::string_view bytes, std::size_t floats,
                 std::size_t stride) {
  double sum = 0;
  for (std::size_t i = 0; i < floats; ++i) {
    const double step =
        std::abs(DecodeScalar(&bytes[4 * i], kBinFloat) -
                 DecodeScalar(&bytes[4 * (i + stride)], kBinFloat));
    if (std::isfinite(step)) sum += std::log1p(step);
  }
  return sum;
}

// Converters use either name for either layout, so clear content overrules it.
std::size_t FloatsInAPoint(std::string_view bytes, const std::string& file) {
  constexpr std::size_t kLeastFloats = 200;
  constexpr std::size_t kEnoughFloats = 4000;
  constexpr double kClearlySmoother = 0.8;
  const std::string stem = file.substr(0, file.rfind('.'));
  const std::size_t named = ExtensionOf(stem) == ".pcd" ? 5 : 4;
  const std::size_t other = named == 5 ? 4 : 5;
  if (bytes.size() / 4 < kLeastFloats) return named;
  const std::size_t floats = std::min(bytes.size() / 4 - 5, kEnoughFloats);
  return Roughness(bytes, floats, other) <
                 kClearlySmoother * Roughness(bytes, floats, named)
             ? other
             : named;
}

}  // namespace

Cloud ParseKittiBin(std::string_view bytes, const std::string& file) {
  const std::size_t floats = FloatsInAPoint(bytes, file);
  const std::size_t point_bytes = 4 * floats;
  CloudParser parser(bytes, file);
  if (bytes.empty() || bytes.size() % point_bytes != 0) {
    parser.Fail(fmt::format(
        "{} bytes are not a run of {} points, which have {} each; the file "
        "is cut short or of another layout",
        bytes.size(), floats == 4 ? "KITTI" : "nuScenes", point_bytes));
  }
  const std::size_t count = bytes.size() / point_bytes;
  parser.CheckPointCount(count);
  Cloud cloud;
  cloud.points.reserve(count);
  while (parser.remaining() > 0) {
    const char* data = parser.Take(1, point_bytes);
    if (parser.AddPoint(DecodeScalar(data, kBinFloat),
                        DecodeScalar(data + 4, kBinFloat),
                        DecodeScalar(data + 8, kBinFloat), &cloud))
      AddIntensity(DecodeScalar(data + 12, kBinFloat), &cloud);
  }
  return cloud;
}

}  // namespace quadopt
