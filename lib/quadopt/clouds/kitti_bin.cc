// KITTI's Velodyne scans: x, y, z and reflectance as floats, with no header.

#include <fmt/format.h>

#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"

namespace quadopt {

Cloud ParseKittiBin(std::string_view bytes, const std::string& file) {
  constexpr std::size_t kPointBytes = 16;
  constexpr ScalarType kFloat = {ScalarType::kFloat, 4};
  CloudParser parser(bytes, file);
  if (bytes.empty() || bytes.size() % kPointBytes != 0) {
    parser.Fail(fmt::format(
        "{} bytes are not a run of KITTI points, which have {} each; the file "
        "is cut short or of another layout",
        bytes.size(), kPointBytes));
  }
  const std::size_t count = bytes.size() / kPointBytes;
  parser.CheckPointCount(count);
  Cloud cloud;
  cloud.points.reserve(count);
  while (parser.remaining() > 0) {
    const char* data = parser.Take(1, kPointBytes);
    parser.AddPoint(DecodeScalar(data, kFloat), DecodeScalar(data + 4, kFloat),
                    DecodeScalar(data + 8, kFloat), &cloud);
  }
  return cloud;
}

}  // namespace quadopt
