#include "quadopt/clouds/recordings/sensor_messages.h"

#include "quadopt/base/bytes.h"
#include "quadopt/clouds/cloud_parser.h"

namespace quadopt {
namespace {

template <int kCount>
Eigen::Matrix<double, kCount, 1> ReadDoubles(MessageReader* reader) {
  Eigen::Matrix<double, kCount, 1> values;
  for (double& value : values) value = BitCast<double>(reader->Unsigned(8));
  return values;
}

double SigmaOr(double fallback, double variance) {
  return variance > 1e-12 && variance < 1e12 ? std::sqrt(variance) : fallback;
}

}  // namespace

std::optional<TimedVector> ReadImu(MessageReader* reader) {
  const Eigen::Quaterniond attitude(ReadDoubles<4>(reader));
  const double variance = ReadDoubles<9>(reader)[0];
  ReadDoubles<12>(reader);  // The angular velocity, with its covariance.
  const Eigen::Vector3d force = ReadDoubles<3>(reader);
  const bool has_force = force.allFinite() && !force.isZero(0);
  const Eigen::Vector3d up =
      attitude.normalized().conjugate() * Eigen::Vector3d::UnitZ();
  // A driver with no attitude should give a variance of -1, but many give the
  // identity instead. Some have their world's z down.
  const bool has_attitude = variance >= 0 && !attitude.vec().isZero(0) &&
                            std::abs(attitude.norm() - 1) < 0.1 &&
                            !(has_force && up.dot(force) < 0);
  if (has_attitude) {
    return TimedVector{
        0, up, Eigen::Vector3d::Constant(SigmaOr(kAttitudeSigma, variance))};
  }
  if (!has_force) return std::nullopt;
  return TimedVector{0, force.stableNormalized(),
                     Eigen::Vector3d::Constant(kAccelerometerSigma)};
}

std::optional<TimedVector> ReadNavSatFix(MessageReader* reader) {
  const bool has_fix = static_cast<std::int8_t>(reader->Unsigned(1)) >= 0;
  reader->Unsigned(2);  // The satellites' systems.
  TimedVector fix = {0, ReadDoubles<3>(reader)};
  const Eigen::Matrix<double, 9, 1> covariance = ReadDoubles<9>(reader);
  for (Eigen::Index i = 0; i < 3; ++i)
    fix.sigma[i] = SigmaOr(kFixSigma, covariance[4 * i]);
  // Receivers send 0, 0 until they have found their place.
  if (!has_fix || !IsOnEarth(fix.value) || fix.value.head<2>().isZero(0))
    return std::nullopt;
  return fix;
}

Cloud ParseLivoxCloud(std::string_view bytes, MessageEncoding encoding,
                      const std::string& file) {
  MessageReader reader(bytes, encoding, file);
  reader.Header();
  // The first point's time, which is the stamp's; then a count and an id.
  for (const int size : {8, 4, 1, 1, 1, 1}) reader.Unsigned(size);
  const CloudParser parser({}, file);
  const auto coordinate = [&] {
    return BitCast<float>(static_cast<std::uint32_t>(reader.Unsigned(4)));
  };
  Cloud cloud;
  for (std::uint64_t left = reader.Unsigned(4); left > 0; --left) {
    const auto time = static_cast<float>(1e-9 * reader.Unsigned(4));
    const float x = coordinate();
    const float y = coordinate();
    const float z = coordinate();
    const auto reflectivity = static_cast<float>(reader.Unsigned(1));
    for (const int size : {1, 1}) reader.Unsigned(size);  // A tag and a line.
    if (!parser.AddPoint(x, y, z, &cloud)) continue;
    cloud.times.push_back(time);
    cloud.intensities.push_back(reflectivity);
  }
  return cloud;
}

}  // namespace quadopt
