#include "quadopt/registration/range_image.h"

#include <algorithm>

namespace quadopt {
namespace {

// Three pixels span the gap between the beams of a 16-beam scanner.
constexpr int kImageSide = 56;
constexpr int kImagePixels = 6 * kImageSide * kImageSide;

struct Pixel {
  int index = 0;
  float range = 0;
};

// The origin gets a pixel that stays empty.
Pixel PixelOf(const Eigen::Vector3f& point) {
  int axis = 0;
  const float depth = point.cwiseAbs().maxCoeff(&axis);
  if (!(depth > 1e-9F)) return {};
  // A border of one pixel stays empty, so that every pixel has neighbours.
  constexpr float kHalf = kImageSide / 2.0F;
  const float zoom = (kHalf - 1.001F) / depth;
  const auto place = [&](int other) {
    return static_cast<int>(kHalf + zoom * point[other % 3]);
  };
  const int face = 2 * axis + (point[axis] > 0 ? 1 : 0);
  return {(face * kImageSide + place(axis + 1)) * kImageSide + place(axis + 2),
          point.norm()};
}

}  // namespace

RangeImage::RangeImage(const Points& points) : ranges_(kImagePixels, 0) {
  std::vector<float> nearest(kImagePixels, HUGE_VALF);
  for (const Eigen::Vector3d& point : points) {
    const Pixel pixel = PixelOf(point.cast<float>());
    if (pixel.range > 0)
      nearest[pixel.index] = std::min(nearest[pixel.index], pixel.range);
  }
  for (int i = 0; i < kImagePixels; ++i) {
    if (nearest[i] == HUGE_VALF) continue;
    ranges_[i] = nearest[i];
    for (const int row : {i - kImageSide, i, i + kImageSide}) {
      ranges_[i] = std::min(
          {ranges_[i], nearest[row - 1], nearest[row], nearest[row + 1]});
    }
  }
}

float RangeImage::NearestAround(const Eigen::Vector3f& point) const {
  return ranges_[PixelOf(point).index];
}

bool RangeImage::SeesThrough(const Eigen::Vector3f& point, float margin) const {
  constexpr float kMarginForEachMetre = 0.03F;
  const Pixel pixel = PixelOf(point);
  return ranges_[pixel.index] >
         (1 + kMarginForEachMetre) * pixel.range + margin;
}

}  // namespace quadopt
