#include "quadopt/clouds/cloud.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/output_file.h"

namespace quadopt {
namespace {

std::string CloudExtension(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension().string();
  for (char& c : extension) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return extension;
}

std::string CloudHeader(bool ply, std::size_t count, bool doubles) {
  if (ply) {
    return fmt::format(
        "ply\nformat binary_little_endian 1.0\nelement vertex {0}\n"
        "property {1} x\nproperty {1} y\nproperty {1} z\nend_header\n",
        count, doubles ? "double" : "float");
  }
  return fmt::format(
      "VERSION 0.7\nFIELDS x y z\nSIZE {1} {1} {1}\nTYPE F F F\nCOUNT 1 1 1\n"
      "WIDTH {0}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {0}\nDATA binary\n",
      count, doubles ? 8 : 4);
}

template <typename Bits, typename Real>
void AppendLittleEndian(Real value, std::string* bytes) {
  Bits bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  for (std::size_t i = 0; i < sizeof bits; ++i) {
    bytes->push_back(static_cast<char>(bits >> 8 * i));
  }
}

}  // namespace

bool IsCloudFile(const std::string& path) {
  const std::string extension = CloudExtension(path);
  return extension == ".pcd" || extension == ".ply" || extension == ".bin";
}

Cloud ReadCloud(const std::string& path) {
  const std::string extension = CloudExtension(path);
  if (extension == ".pcd") return ParsePcd(ReadBytes(path), path);
  if (extension == ".ply") return ParsePly(ReadBytes(path), path);
  if (extension == ".bin") return ParseKittiBin(ReadBytes(path), path);
  throw InputError(path, 0, "a cloud must be a .pcd, .ply or KITTI .bin file");
}

void CheckCloudWritable(const std::string& path) {
  const std::string extension = CloudExtension(path);
  if (extension != ".pcd" && extension != ".ply") {
    throw InputError(path, 0, "a cloud is written as .pcd or .ply");
  }
  CheckWritable(path);
}

void WriteCloud(const std::string& path,
                const std::vector<Eigen::Vector3d>& points) {
  CheckCloudWritable(path);
  // Up to here a float is within 0.07 mm.
  constexpr double kFloatReach = 2048;
  const bool doubles =
      std::any_of(points.begin(), points.end(), [](const Eigen::Vector3d& p) {
        return p.cwiseAbs().maxCoeff() > kFloatReach;
      });
  OutputFile file(path);
  std::string bytes =
      CloudHeader(CloudExtension(path) == ".ply", points.size(), doubles);
  for (const Eigen::Vector3d& point : points) {
    for (const double value : point) {
      if (doubles) {
        AppendLittleEndian<std::uint64_t>(value, &bytes);
      } else {
        AppendLittleEndian<std::uint32_t>(static_cast<float>(value), &bytes);
      }
    }
    if (bytes.size() > 1 << 16) {
      file.Write(bytes);
      bytes.clear();
    }
  }
  file.Write(bytes);
  file.Commit();
}

}  // namespace quadopt
