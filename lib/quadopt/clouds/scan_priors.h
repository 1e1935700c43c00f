#pragma once

// Gravity and GNSS, as priors on the poses of a sequence's scans.

#include <optional>
#include <string>
#include <vector>

#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

struct TimedVector {
  double time = 0;
  Eigen::Vector3d value = Eigen::Vector3d::Zero();
  Eigen::Vector3d sigma = Eigen::Vector3d::Ones();
};

// For readings that state none. In radians: an accelerometer also feels the
// vehicle's own acceleration, which lasts for many scans.
inline constexpr double kAttitudeSigma = 0.01;
inline constexpr double kAccelerometerSigma = 0.2;
// In metres, for a receiver with no corrections.
inline constexpr double kFixSigma = 3;

// Each of these gives a prior to a scan where it and a reading are each other's
// nearest in time, so that no reading counts twice. They return how many.

// The values point up, in the frame of the IMU.
int AddGravityPriors(std::vector<TimedVector> readings,
                     const Eigen::Quaterniond& pose_from_imu,
                     ScanSequence* sequence);
// `antenna` is in the pose's frame.
int AddPositionPriors(std::vector<TimedVector> readings,
                      const Eigen::Vector3d& antenna, ScanSequence* sequence);

// Of latitude and longitude in degrees, and height.
bool IsOnEarth(const Eigen::Vector3d& place);

// From such places on WGS 84 to east, north and up at the sequence's origin.
// Without one, the first fix becomes that.
void ToEastNorthUp(std::vector<TimedVector>* fixes, ScanSequence* sequence);

// Reads a table whose heading names its columns: see docs/recordings.md. Throws
// InputError.
void ReadPriorTable(const std::string& path, const Eigen::Vector3d& antenna,
                    ScanSequence* sequence);

}  // namespace quadopt
