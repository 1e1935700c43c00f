#include "quadopt/graph/extent.h"

#include <algorithm>
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

Eigen::AlignedBox3d BoxOfOutline(const Extent& extent, double margin) {
  Eigen::AlignedBox3d box;
  for (const auto& ring : extent.outline) {
    for (const Eigen::Vector3d& corner : ring) box.extend(corner);
  }
  // A plane along the axes has a box of no depth, which noise would let miss.
  if (!box.isEmpty()) {
    int thinnest = 0;
    box.sizes().minCoeff(&thinnest);
    const double depth = margin * box.sizes().norm();
    box.min()[thinnest] -= depth;
    box.max()[thinnest] += depth;
  }
  return box;
}

void AddEnds(const Extent& other, Extent* extent) {
  std::vector<Eigen::Vector3d>& ends = extent->ends;
  const Eigen::Vector3d along = ends[1] - ends[0];
  for (const Eigen::Vector3d& end : other.ends) {
    if (along.dot(end - ends[0]) < 0) ends[0] = end;
    if (along.dot(end - ends[1]) > 0) ends[1] = end;
  }
}

void AddArc(const Extent& other, Extent* extent) {
  // Directions that are nearer to opposite give no sure axis to turn about.
  constexpr double kMaxAngleApart = 3;
  if (extent->facing && extent->arc && other.facing && other.arc) {
    const Eigen::Vector3d from = extent->facing->normalized();
    const Eigen::Vector3d to = other.facing->normalized();
    const double apart = std::atan2(from.cross(to).norm(), from.dot(to));
    const double low = std::min(-*extent->arc / 2, apart - *other.arc / 2);
    const double high = std::max(*extent->arc / 2, apart + *other.arc / 2);
    if (high - low < 2 * M_PI && apart < kMaxAngleApart) {
      extent->facing =
          ExpRotation((low + high) / 2 * from.cross(to).normalized()) * from;
      extent->arc = high - low;
      return;
    }
  }
  extent->facing.reset();
  extent->arc.reset();
}

// Distances were to each one's own surface, and say nothing of the common one.
void AddPoints(const Extent& other, Extent* extent) {
  if (other.points) extent->points = extent->points.value_or(0) + *other.points;
  extent->rms_distance = extent->max_distance = std::nullopt;
}

}  // namespace

Extent operator*(const Rigid3& b_from_a, Extent extent_in_a) {
  for (auto& ring : extent_in_a.outline) {
    for (Eigen::Vector3d& corner : ring) corner = b_from_a * corner;
  }
  for (Eigen::Vector3d& end : extent_in_a.ends) end = b_from_a * end;
  if (extent_in_a.facing)
    extent_in_a.facing = b_from_a.rotation * *extent_in_a.facing;
  return extent_in_a;
}

Extent UnionOf(std::vector<Extent> extents) {
  constexpr double kDepthShare = 0.1;
  const auto size_of = [](const Extent& extent) {
    return extent.outline.empty() ? 0 : BoxOfOutline(extent, 0).sizes().norm();
  };
  SortByFallingKey(size_of, &extents);
  Extent whole = extents[0];
  std::vector<Eigen::AlignedBox3d> taken = {BoxOfOutline(whole, kDepthShare)};
  for (auto other = extents.begin() + 1; other != extents.end(); ++other) {
    if (!whole.ends.empty()) AddEnds(*other, &whole);
    AddArc(*other, &whole);
    AddPoints(*other, &whole);
    const Eigen::AlignedBox3d box = BoxOfOutline(*other, kDepthShare);
    if (std::none_of(taken.begin(), taken.end(), [&](const auto& before) {
          return before.intersects(box);
        })) {
      whole.outline.insert(whole.outline.end(), other->outline.begin(),
                           other->outline.end());
      taken.push_back(box);
    }
  }
  return whole;
}

std::optional<Patch> PatchWithin(const Shape& shape_in_world,
                                 const Extent& extent,
                                 const Rigid3& world_from_extent) {
  Patch patch;
  patch.shape = shape_in_world;
  patch.is_measured = true;
  const bool has_arc = extent.facing && extent.arc;
  if (has_arc) patch.arc = *extent.arc;
  if (shape_in_world.shape_class == ShapeClass::kSphere) {
    if (!has_arc) return std::nullopt;
    patch.shape.frame_from_shape.rotation = RotationWithDirection(
        ShapeType::kCylinder, -(world_from_extent.rotation * *extent.facing));
    return patch;
  }
  const Rigid3 shape_from_extent =
      Inverse(shape_in_world.frame_from_shape) * world_from_extent;
  for (const std::vector<Eigen::Vector3d>& corners : extent.outline) {
    std::vector<Eigen::Vector2d>& ring = patch.outline.emplace_back();
    for (const Eigen::Vector3d& corner : corners)
      ring.emplace_back((shape_from_extent * corner).tail<2>());
  }
  if (!extent.outline.empty()) return patch;
  if (extent.ends.empty()) return std::nullopt;
  std::tie(patch.low, patch.high) =
      std::minmax({(shape_from_extent * extent.ends[0]).z(),
                   (shape_from_extent * extent.ends[1]).z()});
  if (has_arc) {
    const Eigen::Vector3d facing = shape_from_extent.rotation * *extent.facing;
    patch.facing = std::atan2(facing.y(), facing.x());
  }
  return patch;
}

}  // namespace quadopt
