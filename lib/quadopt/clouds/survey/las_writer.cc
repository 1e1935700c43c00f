#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

#include "quadopt/base/bytes.h"
#include "quadopt/base/output_file.h"
#include "quadopt/clouds/survey/las.h"

namespace quadopt {
namespace {

void AppendPadded(std::string_view text, std::size_t size, std::string* bytes) {
  bytes->append(text).append(size - text.size(), '\0');
}

// Says that each point ends in a 32-bit integer of this name.
std::string ExtraBytesRecord(std::string_view name) {
  constexpr int kDescriptorBytes = 192;
  std::string record(2, '\0');
  AppendPadded("LASF_Spec", 16, &record);
  AppendLittleEndian(4, 2, &record);
  AppendLittleEndian(kDescriptorBytes, 2, &record);
  AppendPadded("", 32 + 2, &record);
  AppendLittleEndian(6, 2, &record);
  AppendPadded(name, kDescriptorBytes - 4, &record);
  return record;
}

std::string LasHeader(std::size_t count, const Eigen::AlignedBox3d& box,
                      double step, const Eigen::Vector3d& offset,
                      bool has_landmarks) {
  constexpr int kHeaderBytes = 227;
  const std::string record = has_landmarks ? ExtraBytesRecord("landmark") : "";
  std::string header;
  AppendPadded("LASF", 24, &header);
  header += {1, 2};
  AppendPadded("MERGE", 32, &header);
  // The date that follows is left out, so that a run's bytes repeat.
  AppendPadded("quadopt", 32 + 4, &header);
  AppendLittleEndian(kHeaderBytes, 2, &header);
  AppendLittleEndian(kHeaderBytes + record.size(), 4, &header);
  AppendLittleEndian(has_landmarks, 4, &header);
  AppendLittleEndian(has_landmarks ? 2 : 0, 1, &header);
  AppendLittleEndian(has_landmarks ? 26 + 4 : 20, 2, &header);
  AppendLittleEndian(count, 4, &header);
  AppendLittleEndian(count, 4, &header);  // All are first returns.
  AppendPadded("", 16, &header);
  for (const double value :
       {step, step, step, offset.x(), offset.y(), offset.z(), box.max().x(),
        box.min().x(), box.max().y(), box.min().y(), box.max().z(),
        box.min().z()})
    AppendLittleEndian(BitCast<std::uint64_t>(value), 8, &header);
  return header + record;
}

}  // namespace

void WriteLas(const std::vector<Eigen::Vector3d>& points,
              const std::vector<float>& intensities,
              const std::vector<std::int32_t>* landmarks,
              std::string (*colour_of)(std::int32_t), OutputFile* file) {
  constexpr float kBrightest = 65535;
  Eigen::AlignedBox3d box(points.empty() ? Eigen::Vector3d::Zero() : points[0]);
  for (const Eigen::Vector3d& point : points) box.extend(point);
  const Eigen::Vector3d offset = box.center().array().round();
  double step = 1e-4;
  while (box.sizes().maxCoeff() / step > 4e9) step *= 10;
  const bool are_shares = std::all_of(intensities.begin(), intensities.end(),
                                      [](float each) { return each <= 1; });
  std::string bytes =
      LasHeader(points.size(), box, step, offset, landmarks != nullptr);
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (const double value : Eigen::Vector3d(points[i] - offset))
      AppendLittleEndian(std::llround(value / step), 4, &bytes);
    const float intensity =
        intensities.empty() ? 0
                            : intensities[i] * (are_shares ? kBrightest : 1);
    AppendLittleEndian(std::lround(std::clamp(intensity, 0.0F, kBrightest)), 2,
                       &bytes);
    AppendLittleEndian(0b001'001, 6, &bytes);  // The first return of one.
    if (landmarks != nullptr) {
      for (const char channel : colour_of((*landmarks)[i]))
        bytes.append(2, channel);
      AppendLittleEndian((*landmarks)[i], 4, &bytes);
    }
    if (bytes.size() > 1 << 16) {
      file->Write(bytes);
      bytes.clear();
    }
  }
  file->Write(bytes);
}

}  // namespace quadopt
