#pragma once

#include <Eigen/Core>

namespace quadopt {

// The directions from a point, as square images on the six faces of a cube.
// Each image has a border of one pixel that no ray falls in, so a ray's pixel
// has neighbours at ± 1 and ± kSide.
template <int kSide>
struct CubeMap {
  static constexpr int kPixels = 6 * kSide * kSide;

  // A ray of no length gets pixel 0, which is on a border.
  template <typename Scalar>
  static int PixelOf(const Eigen::Matrix<Scalar, 3, 1>& ray) {
    int axis = 0;
    const Scalar depth = ray.cwiseAbs().maxCoeff(&axis);
    if (!(depth > Scalar(1e-9))) return 0;
    constexpr Scalar kHalf = kSide / Scalar(2);
    const Scalar zoom = (kHalf - Scalar(1.001)) / depth;
    const auto place = [&](int other) {
      return static_cast<int>(kHalf + zoom * ray[other % 3]);
    };
    const int face = 2 * axis + (ray[axis] > 0 ? 1 : 0);
    return (face * kSide + place(axis + 1)) * kSide + place(axis + 2);
  }
};

}  // namespace quadopt
