#include "quadopt/mapping/extraction/regions/ransac.h"

#include <CGAL/Shape_detection/Efficient_RANSAC.h>
#include <CGAL/Simple_cartesian.h>
#include <CGAL/property_map.h>

#include <algorithm>
#include <tuple>
#include "quadopt/mapping/extraction/extraction_options.h"

#ifndef CGAL_HAS_THREADS
#error "Without threads CGAL would share one random generator among all scans."
#endif

namespace quadopt {
namespace {

namespace detection = CGAL::Shape_detection;

using Kernel = CGAL::Simple_cartesian<double>;
// The detector reorders its input, so each item carries its index.
using Item = std::tuple<Kernel::Point_3, Kernel::Vector_3, int>;
using RansacTraits = detection::Efficient_RANSAC_traits<
    Kernel, std::vector<Item>, CGAL::Nth_of_tuple_property_map<0, Item>,
    CGAL::Nth_of_tuple_property_map<1, Item>>;
using Plane = detection::Plane<RansacTraits>;
using Sphere = detection::Sphere<RansacTraits>;
using Cylinder = detection::Cylinder<RansacTraits>;
using Cone = detection::Cone<RansacTraits>;

template <typename Triple>
Eigen::Vector3d ToEigen(const Triple& triple) {
  return {triple.x(), triple.y(), triple.z()};
}

RansacShape Describe(const detection::Shape_base<RansacTraits>* found) {
  RansacShape shape;
  if (const auto* plane = dynamic_cast<const Plane*>(found)) {
    shape.axis = ToEigen(plane->plane_normal());
    shape.origin = ToEigen(plane->projection(CGAL::ORIGIN));
  } else if (const auto* sphere = dynamic_cast<const Sphere*>(found)) {
    shape.type = ShapeType::kSphere;
    shape.origin = ToEigen(sphere->center());
    shape.size = sphere->radius();
  } else if (const auto* cylinder = dynamic_cast<const Cylinder*>(found)) {
    shape.type = ShapeType::kCylinder;
    shape.origin = ToEigen(cylinder->axis().point());
    shape.axis = ToEigen(cylinder->axis().to_vector());
    shape.size = cylinder->radius();
  } else if (const auto* cone = dynamic_cast<const Cone*>(found)) {
    shape.type = ShapeType::kCone;
    shape.origin = ToEigen(cone->apex());
    shape.axis = ToEigen(cone->axis());
    shape.size = std::tan(cone->angle());
  }
  shape.axis.normalize();
  return shape;
}

}  // namespace

bool HasRansac() { return true; }

std::vector<RansacShape> DetectShapes(
    const std::vector<Eigen::Vector3d>& points,
    const std::vector<Eigen::Vector3d>& normals, const RansacOptions& options) {
  if (static_cast<int>(points.size()) < std::max(options.min_points, 10)) {
    return {};
  }
  // CGAL has absolute thresholds, so it works near the origin, in gaps.
  const Eigen::Vector3d& origin = points[0];
  const double unit = options.gap;
  std::vector<Item> items;
  items.reserve(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    const Eigen::Vector3d p = (points[i] - origin) / unit;
    const Eigen::Vector3d& n = normals[i];
    items.emplace_back(Kernel::Point_3(p.x(), p.y(), p.z()),
                       Kernel::Vector_3(n.x(), n.y(), n.z()), i);
  }

  // This generator is the thread's own.
  CGAL::get_default_random() = CGAL::Random(options.seed);
  detection::Efficient_RANSAC<RansacTraits> ransac;
  ransac.set_input(items);
  ransac.add_shape_factory<Plane>();
  ransac.add_shape_factory<Sphere>();
  ransac.add_shape_factory<Cylinder>();
  ransac.add_shape_factory<Cone>();
  detection::Efficient_RANSAC<RansacTraits>::Parameters parameters;
  parameters.probability = options.miss_probability;
  parameters.min_points = options.min_points;
  parameters.epsilon = options.epsilon / unit;
  parameters.cluster_epsilon = 1;
  parameters.normal_threshold = std::cos(options.normal_angle);
  // On clutter the search can go on and on. Counting its steps bounds it as a
  // clock would, but repeatably.
  std::size_t steps_left = 5000 * points.size() / options.min_points;
  ransac.detect(parameters, [&](double /*progress*/) {
    return steps_left != 0 && --steps_left != 0;
  });

  std::vector<RansacShape> shapes;
  for (const auto& found : ransac.shapes()) {
    RansacShape shape = Describe(found.get());
    shape.origin = origin + unit * shape.origin;
    if (shape.type != ShapeType::kCone) shape.size *= unit;
    for (const std::size_t index : found->indices_of_assigned_points()) {
      shape.members.push_back(std::get<2>(items[index]));
    }
    std::sort(shape.members.begin(), shape.members.end());
    shapes.push_back(std::move(shape));
  }
  std::stable_sort(shapes.begin(), shapes.end(),
                   [](const RansacShape& a, const RansacShape& b) {
                     return a.members.size() > b.members.size();
                   });
  return shapes;
}

}  // namespace quadopt
