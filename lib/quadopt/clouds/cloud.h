#pragma once

// Point cloud files. Coordinates, times and intensities are read; other fields
// are skipped, and so are points with a NaN or an infinity, which mark a
// missing return. Every function here throws InputError, naming the file.

#include <Eigen/Core>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

class OutputFile;

struct Cloud {
  std::vector<Eigen::Vector3d> points;
  // Where the sensor stood: the origin, unless a PCD's VIEWPOINT says
  // otherwise and the points bear that out.
  Eigen::Vector3d viewpoint = Eigen::Vector3d::Zero();
  // Empty, or when each point was measured, in seconds after the scan's time.
  std::vector<float> times = {};
  // What `times` count from, where the points carry a clock's time.
  std::optional<double> start_time = std::nullopt;
  std::vector<float> intensities = {};  // Empty, or one for each point.
};

// Drops the other points, with their times and intensities.
template <typename Predicate>
void KeepPointsIf(const Predicate& is_wanted, Cloud* cloud) {
  const auto fields = {&cloud->times, &cloud->intensities};
  std::size_t kept = 0;
  for (std::size_t i = 0; i < cloud->points.size(); ++i) {
    if (!is_wanted(cloud->points[i])) continue;
    for (std::vector<float>* field : fields) {
      if (!field->empty()) (*field)[kept] = (*field)[i];
    }
    cloud->points[kept++] = cloud->points[i];
  }
  cloud->points.resize(kept);
  for (std::vector<float>* field : fields) {
    if (!field->empty()) field->resize(kept);
  }
}

struct LabelledCloud {
  static constexpr std::int32_t kNoLandmark = -1;

  std::vector<Eigen::Vector3d> points;
  std::vector<std::int32_t> landmarks;  // An id for each point.
  std::vector<float> intensities = {};  // Empty if no scan had any.
};

// A file past one of these limits is refused before memory is set aside for it.
inline constexpr std::uint64_t kMaxCloudPoints = 500'000'000;
inline constexpr std::uint64_t kMaxCloudValuesPerPoint = 100'000;
// Beyond this many metres a coordinate is damage, not a place.
inline constexpr double kMaxCloudCoordinate = 1e9;

// Whether ReadCloud knows the extension, in either case.
bool IsCloudFile(const std::string& path);

// Reads the format that the extension names. The scans of an E57 or PTX file
// come as one cloud, in the world's frame.
Cloud ReadCloud(const std::string& path);

// `file` is for messages.
Cloud ParsePcd(std::string_view bytes, const std::string& file);
Cloud ParsePly(std::string_view bytes, const std::string& file);
// Also nuScenes's, told by the name .pcd.bin or by the content.
Cloud ParseKittiBin(std::string_view bytes, const std::string& file);
// Also LAZ, in a build with LASzip. In metres, without withheld points and
// noise.
Cloud ParseLas(std::string_view bytes, const std::string& file);
Cloud ParsePts(std::string_view bytes, const std::string& file);
Cloud ParseXyz(std::string_view bytes, const std::string& file);

// Writes a binary .pcd, .ply or .las, whole or not at all. Coordinates are
// floats where those keep a tenth of a millimetre, and doubles otherwise. A PCD
// of doubles is text, since Open3D reads binary ones as zeros.
void WriteCloud(const std::string& path,
                const std::vector<Eigen::Vector3d>& points);
// The caller commits the file.
void WriteCloud(const std::vector<Eigen::Vector3d>& points, OutputFile* file);

// The same with each point's landmark, and a colour for that: grey for none.
// The caller commits the file.
void WriteLabelledCloud(const LabelledCloud& cloud, OutputFile* file);

// Refuses, before any work is done, a path that WriteCloud would.
void CheckCloudWritable(const std::string& path);

}  // namespace quadopt
