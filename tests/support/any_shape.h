#pragma once

// Random geometry for properties, with the awkward values mixed in.

#include <string>

#include "quadopt/geometry/shape.h"
#include "support/property.h"

namespace quadopt {

inline double Between(double low, double high) {
  return low + (high - low) * Below(1 << 30) / (1 << 30);
}

inline Eigen::Vector3d AnyVector(double bound) {
  Eigen::Vector3d vector;
  for (double& entry : vector) entry = Between(-bound, bound);
  return vector;
}

inline Rigid3 AnyPose() {
  const double angles[] = {0, 1e-5, M_PI / 2, M_PI};
  const Eigen::Vector3d turn =
      Below(3) == 0
          ? Eigen::Vector3d(angles[Below(4)] * Eigen::Vector3d::Unit(Below(3)))
          : AnyVector(2);
  return {ExpRotation(turn), AnyVector(Below(5) == 0 ? 0 : 5)};
}

// Its sizes differ, and come in any order.
inline Shape AnyShape(ShapeClass shape_class) {
  double listed[3] = {Between(0.3, 0.5), Between(0.7, 0.9), Between(1.1, 1.4)};
  std::swap(listed[0], listed[Below(3)]);
  std::swap(listed[1], listed[1 + Below(2)]);
  return {shape_class, AnyPose(), AxisSizes(shape_class, listed)};
}

// A suite that runs once for each class.
class EveryClass : public testing::TestWithParam<int> {
 protected:
  static ShapeClass shape_class() {
    return static_cast<ShapeClass>(GetParam());
  }
  static const ShapeTraits& traits() { return Traits(shape_class()); }
};

}  // namespace quadopt

#define INSTANTIATE_FOR_EVERY_CLASS(suite)                                    \
  INSTANTIATE_TEST_SUITE_P(Classes, suite,                                    \
                           testing::Range(0, kNumShapeClasses),               \
                           [](const testing::TestParamInfo<int>& row) {       \
                             return std::string(kShapeTable[row.param].name); \
                           })
