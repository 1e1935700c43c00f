#include "quadopt/mapping/extraction/regions/ransac.h"

#include <CGAL/Shape_detection/Efficient_RANSAC.h>
#include <CGAL/Simple_cartesian.h>
#include <CGAL/property_map.h>

#include <algorithm>
#include <tuple>

#include "quadopt/base/containers/lists.h"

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

Surface Describe(const detection::Shape_base<RansacTraits>* found) {
  Surface shape;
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

std::vector<Region> DetectShapes(const ThinnedScan& scan, const VoxelIds& ids,
                                 double gap, const ExtractionOptions& options,
                                 unsigned seed) {
  const int min_points =
      std::max(options.min_voxels,
               static_cast<int>(options.large_shape_share * ids.size()));
  if (static_cast<int>(ids.size()) < std::max(min_points, 10)) return {};
  // CGAL has absolute thresholds, so it works near the origin, in gaps.
  const Eigen::Vector3d& origin = scan.voxels[ids[0]].centroid;
  std::vector<Item> items;
  items.reserve(ids.size());
  for (std::size_t i = 0; i < ids.size(); ++i) {
    const Eigen::Vector3d p = (scan.voxels[ids[i]].centroid - origin) / gap;
    const Eigen::Vector3d& n = scan.voxels[ids[i]].normal;
    items.emplace_back(Kernel::Point_3(p.x(), p.y(), p.z()),
                       Kernel::Vector_3(n.x(), n.y(), n.z()), i);
  }

  // This generator is the thread's own.
  CGAL::get_default_random() = CGAL::Random(seed);
  detection::Efficient_RANSAC<RansacTraits> ransac;
  ransac.set_input(items);
  ransac.add_shape_factory<Plane>();
  ransac.add_shape_factory<Sphere>();
  ransac.add_shape_factory<Cylinder>();
  ransac.add_shape_factory<Cone>();
  detection::Efficient_RANSAC<RansacTraits>::Parameters parameters;
  parameters.probability = options.miss_probability;
  parameters.min_points = min_points;
  // Candidates are scored within this, and take 3 times it.
  parameters.epsilon = scan.MedianOver(ids, &Voxel::tolerance) / 2 / gap;
  parameters.cluster_epsilon = 1;
  parameters.normal_threshold = std::cos(options.normal_angle);
  // On clutter the search can go on and on. Counting its steps bounds it as a
  // clock would, but repeatably.
  std::size_t steps_left = 5000 * ids.size() / min_points;
  ransac.detect(parameters, [&](double /*progress*/) {
    return steps_left != 0 && --steps_left != 0;
  });

  std::vector<Region> shapes;
  for (const auto& found : ransac.shapes()) {
    Surface surface = Describe(found.get());
    surface.origin = origin + gap * surface.origin;
    if (surface.type != ShapeType::kCone) surface.size *= gap;
    std::vector<int> members =
        Mapped(found->indices_of_assigned_points(),
               [&](std::size_t i) { return std::get<2>(items[i]); });
    std::sort(members.begin(), members.end());
    shapes.push_back({surface, Mapped(members, [&](int i) { return ids[i]; })});
  }
  SortLargestFirst(&shapes);
  return shapes;
}

}  // namespace quadopt
