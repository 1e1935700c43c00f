#include "quadopt/as_built/up.h"

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// A camera has all that it sees before it, along z, and its y runs down or up
// the image. More level planes lie below it than above: the floor, tables and
// seats. Other sensors have z up.
Eigen::Vector3d UpOfSensor(const Graph& graph) {
  int seen = 0;
  int ahead = 0;
  int more_along_y = 0;
  for (const Observation& view : graph.observations) {
    const auto& [position, direction, quaternion, size, quadric] = view.shape;
    if (!position) continue;
    ++seen;
    ahead += position->z() > position->head<2>().norm();
    if (direction && size.empty() &&
        std::abs(direction->normalized().y()) > M_SQRT1_2)
      more_along_y += direction->dot(*position) * direction->y() > 0 ? 1 : -1;
  }
  if (4 * ahead <= 3 * seen) return Eigen::Vector3d::UnitZ();
  return {0, more_along_y < 0 ? 1.0 : -1.0, 0};
}

Eigen::Vector3d UpAsHeld(const Graph& graph) {
  const Eigen::Vector3d in_sensor = UpOfSensor(graph);
  Eigen::Vector3d mean = Eigen::Vector3d::Zero();
  double count = 0;
  for (const Pose& pose : graph.poses) {
    if (!pose.world_from_pose || pose.auxiliary) continue;
    mean += Normalized(pose.world_from_pose->rotation) * in_sensor;
    ++count;
  }
  // A sensor may be mounted upside down, or on its side, where it tumbles.
  if (mean.norm() <= M_SQRT1_2 * count ||
      std::abs(mean.normalized().z()) > M_SQRT1_2)
    return Eigen::Vector3d::UnitZ();
  return mean.normalized();
}

}  // namespace

std::optional<Eigen::Vector3d> UpByGravity(const Graph& graph) {
  for (const PosePrior& prior : graph.priors) {
    if (!prior.world_direction) continue;
    // Some give the pull and some the reaction. A compass points elsewhere.
    const Eigen::Vector3d direction = prior.world_direction->stableNormalized();
    if (direction.head<2>().isZero()) return Eigen::Vector3d::UnitZ();
  }
  return std::nullopt;
}

Eigen::Vector3d UpByShapes(const Graph& graph,
                           const std::vector<Element>& elements) {
  constexpr double kSquare = 0.05;  // The sine of what counts as no slope.
  constexpr std::size_t kEnoughPlanes = 200;
  const Eigen::Vector3d held = UpAsHeld(graph);
  std::vector<const Element*> planes;
  for (const Element& element : elements) {
    if (element.Is(ShapeType::kPlane) && element.patch.is_measured &&
        planes.size() < kEnoughPlanes)
      planes.push_back(&element);
  }
  Eigen::Vector3d up = held;
  double most = 0;
  for (const Element* floor : planes) {
    const Eigen::Vector3d& normal = floor->surface.axis;
    if (std::abs(normal.dot(held)) < M_SQRT1_2) continue;
    double area = 0;
    for (const Element* plane : planes) {
      if (std::abs(plane->surface.axis.dot(normal)) < kSquare ||
          plane->surface.axis.cross(normal).norm() < kSquare)
        area += plane->span * plane->span;
    }
    if (area <= most) continue;
    most = area;
    up = normal.dot(held) > 0 ? normal : Eigen::Vector3d(-normal);
  }
  return up;
}

}  // namespace quadopt
