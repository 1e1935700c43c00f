#pragma once

// A corner of a plant, as a tripod scanner with 2 mm of noise sees it.

#include "quadopt/geometry/surface.h"
#include "quadopt/sim/scan_simulation.h"

namespace quadopt {

inline const std::vector<Eigen::Vector3d> kPlantTargets = {{1, 1, 0.5},
                                                           {6.5, 0.8, 1.4},
                                                           {7, 4.2, 0.7},
                                                           {3.1, 4.4, 1.8},
                                                           {0.8, 3.3, 1.1}};
inline const std::vector<double> kPlantPipeRadii = {0.017, 0.03, 0.11};

// The faces of a box that no other solid hides.
inline void AddBox(const Eigen::AlignedBox3d& box, ScanScene* scene) {
  for (int side = 0; side < 6; ++side) {
    const Eigen::Vector3d corner = side < 3 ? box.min() : box.max();
    const Eigen::Vector3d margin = Eigen::Vector3d::Constant(1e-6);
    scene->surfaces.push_back(
        {ToShape({ShapeType::kPlane, corner, Eigen::Vector3d::Unit(side % 3)}),
         {box.min() - margin, box.max() + margin}});
  }
}

inline ScanScene PlantScene() {
  using Eigen::Vector3d;
  ScanScene scene;
  const Eigen::AlignedBox3d hall(Vector3d(0, 0, 0), Vector3d(8, 5, 3));
  AddBox(hall, &scene);
  // A steel column, which is about as round as a stem.
  AddBox({Vector3d(3.9, 0.9, 0), Vector3d(4.1, 0.915, 3)}, &scene);
  AddBox({Vector3d(3.9, 1.085, 0), Vector3d(4.1, 1.1, 3)}, &scene);
  AddBox({Vector3d(3.995, 0.9, 0), Vector3d(4.005, 1.1, 3)}, &scene);
  for (const Vector3d& centre : kPlantTargets) {
    scene.surfaces.push_back(
        {ToShape({ShapeType::kSphere, centre, Vector3d::UnitZ(), 0.0725}),
         hall});
  }
  double y = 2;
  for (const double radius : kPlantPipeRadii) {
    scene.surfaces.push_back(
        {ToShape(
             {ShapeType::kCylinder, {0, y, 2.6}, Vector3d::UnitX(), radius}),
         hall});
    y += 0.5;
  }
  for (const Vector3d& at : {Vector3d(1.8, 2.2, 1.5), Vector3d(4.4, 3.4, 1.5),
                             Vector3d(6, 1.9, 1.5)})
    scene.world_from_sensor.push_back({ExpRotation({0, 0, at.x()}), at});
  scene.lidar = {400, 1000, -1, 1.5, 60};
  scene.range_sigma = 0.002;
  scene.odometry_rotation_sigma = 0.003;
  scene.odometry_translation_sigma = 0.02;
  return scene;
}

}  // namespace quadopt
