#include "quadopt/clouds/cloud.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/clouds/survey/las.h"
#include "quadopt/clouds/survey/stations.h"

namespace quadopt {
namespace {

// What each point has beyond its place.
struct CloudExtras {
  const std::vector<float>& intensities;
  const std::vector<std::int32_t>* landmarks;
};

std::string CloudHeader(bool ply, std::size_t count, bool doubles,
                        const CloudExtras& extras) {
  const auto more = [&](const std::string& intensity, const char* labels) {
    return (extras.intensities.empty() ? "" : intensity) +
           (extras.landmarks == nullptr ? "" : labels);
  };
  if (ply) {
    // CloudCompare shows a property with "scalar" in its name as a field.
    return fmt::format(
        "ply\nformat binary_little_endian 1.0\nelement vertex {0}\n"
        "property {1} x\nproperty {1} y\nproperty {1} z\n{2}end_header\n",
        count, doubles ? "double" : "float",
        more("property float intensity\n",
             "property uchar red\nproperty uchar green\nproperty uchar blue\n"
             "property int scalar_landmark\n"));
  }
  return fmt::format(
      "VERSION 0.7\nFIELDS x y z{2}\nSIZE {1} {1} {1}{3}\nTYPE F F F{4}\n"
      "COUNT 1 1 1{5}\nWIDTH {0}\nHEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\n"
      "POINTS {0}\nDATA {6}\n",
      count, doubles ? 8 : 4, more(" intensity", " rgb landmark"),
      more(" 4", " 4 4"), more(" F", doubles ? " U I" : " F I"),
      more(" 1", " 1 1"), doubles ? "ascii" : "binary");
}

// Red, green and blue. Steps of the golden angle keep near ids apart in hue.
std::string LandmarkColour(std::int32_t landmark) {
  constexpr double kGoldenAngle = 2.39996;
  const double saturation = landmark == LabelledCloud::kNoLandmark ? 0 : 105;
  std::string colour;
  for (int channel = 0; channel < 3; ++channel) {
    const double phase = kGoldenAngle * landmark + 2 * M_PI * channel / 3;
    colour.push_back(static_cast<char>(
        static_cast<int>(140 + saturation * std::cos(phase))));
  }
  return colour;
}

void AppendBinaryPoint(const Eigen::Vector3d& point, const float* intensity,
                       const std::int32_t* landmark, bool ply, bool doubles,
                       std::string* bytes) {
  for (const double value : point) {
    if (doubles) {
      AppendLittleEndian(BitCast<std::uint64_t>(value), 8, bytes);
    } else {
      AppendLittleEndian(BitCast<std::uint32_t>(static_cast<float>(value)), 4,
                         bytes);
    }
  }
  if (intensity != nullptr)
    AppendLittleEndian(BitCast<std::uint32_t>(*intensity), 4, bytes);
  if (landmark == nullptr) return;
  const std::string rgb = LandmarkColour(*landmark);
  *bytes += ply ? rgb : std::string{rgb[2], rgb[1], rgb[0], '\0'};
  AppendLittleEndian(*landmark, 4, bytes);
}

void AppendTextPoint(const Eigen::Vector3d& point, const float* intensity,
                     const std::int32_t* landmark, std::string* text) {
  for (const double value : point) {
    AppendNumber(value, text);
    text->push_back(' ');
  }
  if (intensity != nullptr) *text += fmt::format("{} ", *intensity);
  if (landmark != nullptr) {
    const std::uint64_t rgb =
        UnsignedAt(LandmarkColour(*landmark).data(), 3, true);
    *text += fmt::format("{} {} ", rgb, *landmark);
  }
  text->back() = '\n';
}

void WritePoints(const std::vector<Eigen::Vector3d>& points,
                 const CloudExtras& extras, OutputFile* file) {
  if (ExtensionOf(file->path()) == ".las") {
    return WriteLas(points, extras.intensities, extras.landmarks,
                    LandmarkColour, file);
  }
  // Up to here a float is within 0.07 mm.
  constexpr double kFloatReach = 2048;
  const bool doubles =
      std::any_of(points.begin(), points.end(), [](const Eigen::Vector3d& p) {
        return p.cwiseAbs().maxCoeff() > kFloatReach;
      });
  const bool ply = ExtensionOf(file->path()) == ".ply";
  std::string bytes = CloudHeader(ply, points.size(), doubles, extras);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const float* intensity =
        extras.intensities.empty() ? nullptr : &extras.intensities[i];
    const std::int32_t* landmark =
        extras.landmarks == nullptr ? nullptr : &(*extras.landmarks)[i];
    if (doubles && !ply) {
      AppendTextPoint(points[i], intensity, landmark, &bytes);
    } else {
      AppendBinaryPoint(points[i], intensity, landmark, ply, doubles, &bytes);
    }
    if (bytes.size() > 1 << 16) {
      file->Write(bytes);
      bytes.clear();
    }
  }
  file->Write(bytes);
}

using CloudFormat = Cloud (*)(std::string_view, const std::string&);

// Null for none.
CloudFormat FormatOf(const std::string& path) {
  const std::string extension = ExtensionOf(path);
  if (extension == ".pcd") return ParsePcd;
  if (extension == ".ply") return ParsePly;
  if (extension == ".bin") return ParseKittiBin;
  if (extension == ".pts") return ParsePts;
  if (IsOneOf(extension, {".las", ".laz"})) return ParseLas;
  if (IsOneOf(extension, {".xyz", ".asc", ".csv", ".txt"})) return ParseXyz;
  return nullptr;
}

}  // namespace

bool IsCloudFile(const std::string& path) {
  return FormatOf(path) != nullptr || IsStationFile(path);
}

Cloud ReadCloud(const std::string& path) {
  if (IsStationFile(path)) return ReadMergedStations(path);
  if (const CloudFormat parse = FormatOf(path))
    return parse(parse == ParseXyz ? ReadText(path) : ReadBytes(path), path);
  throw InputError(
      path, 0,
      "a cloud must be a .pcd, .ply, .bin, .las, .laz, .e57, .ptx, "
      ".pts, .xyz, .asc, .csv or .txt file");
}

void CheckCloudWritable(const std::string& path) {
  if (!IsOneOf(ExtensionOf(path), {".pcd", ".ply", ".las"})) {
    throw InputError(path, 0, "a cloud is written as .las, .pcd or .ply");
  }
  CheckWritable(path);
}

void WriteCloud(const std::string& path,
                const std::vector<Eigen::Vector3d>& points) {
  CheckCloudWritable(path);
  OutputFile file(path);
  WriteCloud(points, &file);
  file.Commit();
}

void WriteCloud(const std::vector<Eigen::Vector3d>& points, OutputFile* file) {
  WritePoints(points, {{}, nullptr}, file);
}

void WriteLabelledCloud(const LabelledCloud& cloud, OutputFile* file) {
  WritePoints(cloud.points, {cloud.intensities, &cloud.landmarks}, file);
}

}  // namespace quadopt
