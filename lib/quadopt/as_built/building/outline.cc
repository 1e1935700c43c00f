#include "quadopt/as_built/building/outline.h"

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// Two landmarks need no corner between them that their points could not show.
bool IsOneWall(const Element& first, const Element& second, const Face& a,
               const Face& b, const Junction& junction) {
  const double kink =
      (a.along() - b.along()).norm() * std::min(a.length(), b.length());
  return !first.surface.IsCurved() && !second.surface.IsCurved() &&
         (junction.enters - junction.leaves).norm() + kink <=
             first.scatter + second.scatter;
}

}  // namespace

Eigen::Vector3d LaidOn(const Surface& surface, const Eigen::Vector3d& point) {
  const Eigen::Vector3d offset = point - surface.origin;
  const Eigen::Vector3d along = offset.dot(surface.axis) * surface.axis;
  if (surface.type == ShapeType::kPlane) return point - along;
  return surface.origin + along + surface.size * (offset - along).normalized();
}

Outline::Outline(const Site& site, Loop loop, double floor_height)
    : site_(&site), loop_(std::move(loop)), floor_height_(floor_height) {
  ring_ = RingWith(
      Mapped(Elements(), [&](int i) { return site[i].surface; }).data());
}

std::vector<int> Outline::Elements() const {
  return Mapped(loop_.faces, &Face::element);
}

Ring Outline::RingWith(const Surface* first) const {
  const auto on = [&](std::size_t face, const Eigen::Vector2d& place) {
    return Eigen::Vector2d(
        site_->InPlan(LaidOn(first[face], site_->InWorld(place, floor_height_)))
            .head<2>());
  };
  Ring ring;
  for (std::size_t i = 0; i < loop_.faces.size(); ++i) {
    const std::size_t j = (i + 1) % loop_.faces.size();
    const Face& a = loop_.faces[i];
    const Face& b = loop_.faces[j];
    const Junction& junction = loop_.junctions[i];
    if (a.element == b.element) {
      if (first[i].IsCurved()) ring.push_back(on(i, junction.leaves));
    } else if (IsOneWall((*site_)[a.element], (*site_)[b.element], a, b,
                         junction)) {
      continue;
    } else if (junction.is_corner) {
      const Eigen::Vector2d start = on(i, a.head);
      const Eigen::Vector2d way = start - on(i, a.tail);
      const Eigen::Vector2d end = on(j, b.tail);
      ring.emplace_back(start +
                        Meeting(start, way, end, on(j, b.head) - end)[0] * way);
    } else {
      ring.push_back(on(i, junction.leaves));
      ring.push_back(on(j, junction.enters));
    }
  }
  return ring;
}

bool Outline::CrossesItself() const {
  std::vector<Face> sides;
  for (std::size_t i = 0; i < ring_.size(); ++i)
    sides.push_back({0, ring_[i], ring_[(i + 1) % ring_.size()]});
  const double margin = PerimeterOf(ring_) / 1000;
  return std::any_of(sides.begin(), sides.end(), [&](const Face& side) {
    return IsBarred(sides, side.tail, side.head, margin);
  });
}

}  // namespace quadopt
