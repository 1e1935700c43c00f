#pragma once

// A scanner that moves during its sweep measures each point from another pose.

#include "quadopt/mapping/registration/scan_sample.h"

namespace quadopt {

// Where the sensor is after so many seconds at a velocity in its own frame.
Rigid3 MotionOver(double seconds, const Vector6d& velocity);
// The velocity that gives this motion.
Vector6d VelocityOf(const Rigid3& motion, double seconds);

// To the sensor's frame at the scan's time, or at the middle of the sweep.
void Deskew(const Vector6d& velocity, Cloud* cloud);
ScanSample Deskewed(const Vector6d& velocity, ScanSample sample);

}  // namespace quadopt
