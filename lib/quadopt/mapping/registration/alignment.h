#pragma once

// Point-to-plane ICP between two submaps, and how well they then agree.

#include "quadopt/mapping/registration/submap.h"

namespace quadopt {

struct Alignment {
  Rigid3 target_from_source;
  // Over the steps of the source's frame. It is zero along a direction that the
  // surfaces leave free, where the guess stands.
  Matrix6d information = Matrix6d::Zero();
  // The share of the probes that lie on the other's surfaces, for the submap
  // with the higher one.
  double overlap = 0;
  // Of the probes that the other could see, the share that it saw through.
  double conflict = 0;
  // The surfaces of both that lie on the other's, and that the other saw
  // through. Each counts once, however large: see Submap::weights.
  double matched = 0;
  double contradicted = 0;

  // For this placement against none, where nothing else is known.
  double Evidence() const;
};

enum class Effort {
  kNone,   // The guess is only judged.
  kRough,  // From a few spacings off, on few probes.
  kFine,   // From within a spacing.
};

Alignment Align(const Submap& source, const Submap& target, const Rigid3& guess,
                Effort effort);

// Tells whether a surfel stayed where it was in the sensor's frame, or moved as
// a step of the sensor would have it. `before` outlives this.
class MotionTest {
 public:
  // A wall along the way is consistent with both.
  enum Verdict { kUnknown, kAtRest, kMoved };

  MotionTest(const Submap& before, const Rigid3& before_from_now)
      : before_(before), move_(before_from_now) {}

  Verdict Of(const Surfel& surfel) const;

 private:
  const Submap& before_;
  SurfelMover move_;
};

// How far a step of a pose moves a point at `reach` from it, at most.
inline double DisplacementAt(double reach, const Vector6d& step) {
  return step.head<3>().norm() + reach * step.tail<3>().norm();
}

// How far a source's probes lie apart in two placements, in spacings.
double SpacingsApart(const Submap& source, const Rigid3& a, const Rigid3& b);

}  // namespace quadopt
