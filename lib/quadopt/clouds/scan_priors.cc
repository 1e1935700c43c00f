#include "quadopt/clouds/scan_priors.h"

#include <GeographicLib/LocalCartesian.hpp>
#include <algorithm>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Among rising times, of which there is at least one.
std::size_t NearestInTime(const std::vector<double>& times, double time) {
  const std::size_t after =
      std::lower_bound(times.begin(), times.end() - 1, time) - times.begin();
  return after > 0 && time - times[after - 1] < times[after] - time ? after - 1
                                                                    : after;
}

// `describe` fills in a prior from the reading at its scan's time.
template <typename Describe>
int AddPriors(std::vector<TimedVector> readings, const Describe& describe,
              ScanSequence* sequence) {
  if (readings.empty()) return 0;
  SortByKey(&TimedVector::time, &readings);
  const std::vector<double> times = Mapped(readings, &TimedVector::time);
  // Scans with no times are paired by their order.
  std::vector<double> scan_times;
  for (const PosedScan& scan : sequence->scans)
    scan_times.push_back(scan.time.value_or(scan_times.size()));
  int count = 0;
  for (std::size_t i = 0; i < scan_times.size(); ++i) {
    const std::size_t nearest = NearestInTime(times, scan_times[i]);
    TimedVector reading = readings[nearest];
    if (NearestInTime(scan_times, reading.time) != i) continue;
    // Stamps are rounded differently.
    const double lag = scan_times[i] - reading.time;
    if (std::abs(lag) > 1e-3) {
      const std::size_t other = lag > 0 ? nearest + 1 : nearest - 1;
      if (other >= times.size() || times[other] == reading.time) continue;
      reading.value += lag / (times[other] - reading.time) *
                       (readings[other].value - reading.value);
    }
    describe(reading, &sequence->scans[i].priors.emplace_back());
    ++count;
  }
  return count;
}

}  // namespace

int AddGravityPriors(std::vector<TimedVector> readings,
                     const Eigen::Quaterniond& pose_from_imu,
                     ScanSequence* sequence) {
  const auto describe = [&](const TimedVector& up, PosePrior* prior) {
    prior->world_direction = Eigen::Vector3d::UnitZ();
    prior->measured_direction = pose_from_imu * up.value.normalized();
    prior->noise.sigma.rotation = up.sigma.x();
  };
  return AddPriors(std::move(readings), describe, sequence);
}

int AddPositionPriors(std::vector<TimedVector> readings,
                      const Eigen::Vector3d& antenna, ScanSequence* sequence) {
  const auto describe = [&](const TimedVector& fix, PosePrior* prior) {
    prior->position = fix.value;
    if (!antenna.isZero(0))
      prior->pose_from_sensor = {Eigen::Quaterniond::Identity(), antenna};
    prior->noise.sigma.translation_axes = {fix.sigma.begin(), fix.sigma.end()};
  };
  return AddPriors(std::move(readings), describe, sequence);
}

bool IsOnEarth(const Eigen::Vector3d& place) {
  return std::abs(place.x()) <= 90 && std::abs(place.y()) <= 360 &&
         std::abs(place.z()) <= kMaxCloudCoordinate;
}

void ToEastNorthUp(std::vector<TimedVector>* fixes, ScanSequence* sequence) {
  if (fixes->empty()) return;
  const Eigen::Vector3d origin =
      sequence->origin.value_or(fixes->front().value);
  sequence->origin = origin;
  const GeographicLib::LocalCartesian frame(origin.x(), origin.y(), origin.z());
  for (TimedVector& fix : *fixes) {
    const Eigen::Vector3d place = fix.value;
    frame.Forward(place.x(), place.y(), place.z(), fix.value.x(), fix.value.y(),
                  fix.value.z());
  }
}

}  // namespace quadopt
