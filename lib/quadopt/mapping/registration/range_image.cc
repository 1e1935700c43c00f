#include "quadopt/mapping/registration/range_image.h"

#include <algorithm>

#include "quadopt/mapping/points/cube_map.h"

namespace quadopt {
namespace {

// Three pixels span the gap between the beams of a 16-beam scanner.
constexpr int kImageSide = 56;
using Image = CubeMap<kImageSide>;

}  // namespace

RangeImage::RangeImage(const Points& points) : ranges_(Image::kPixels, 0) {
  std::vector<float> nearest(Image::kPixels, HUGE_VALF);
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3f ray = point.cast<float>();
    const int pixel = Image::PixelOf(ray);
    if (pixel > 0) nearest[pixel] = std::min(nearest[pixel], ray.norm());
  }
  for (int i = 0; i < Image::kPixels; ++i) {
    if (nearest[i] == HUGE_VALF) continue;
    ranges_[i] = nearest[i];
    for (const int row : {i - kImageSide, i, i + kImageSide}) {
      ranges_[i] = std::min(
          {ranges_[i], nearest[row - 1], nearest[row], nearest[row + 1]});
    }
  }
}

float RangeImage::NearestAround(const Eigen::Vector3f& point) const {
  return ranges_[Image::PixelOf(point)];
}

bool RangeImage::SeesThrough(const Eigen::Vector3f& point, float margin) const {
  constexpr float kMarginForEachMetre = 0.03F;
  return NearestAround(point) >
         (1 + kMarginForEachMetre) * point.norm() + margin;
}

}  // namespace quadopt
