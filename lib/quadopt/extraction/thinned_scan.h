#pragma once

#include <optional>
#include <vector>

#include "quadopt/clouds/cloud.h"
#include "quadopt/extraction/extraction_options.h"
#include "quadopt/extraction/point_set.h"

namespace quadopt {

// The points of one cube. Cubes grow with range as a scanner's spacing does.
struct Voxel {
  Eigen::Vector3d centroid = Eigen::Vector3d::Zero();
  Eigen::Vector3d normal = Eigen::Vector3d::UnitZ();  // Of either sign.
  bool flat = false;     // Whether the normal deserves trust.
  bool slender = false;  // Whether its neighbours lie along a line.
  double size = 0;
  double tolerance = 0;  // How far off its surface it may lie.
  std::vector<int> points;
  std::vector<int> neighbours;  // Both ways: a is b's if b is a's.
};

using VoxelIds = std::vector<int>;

struct ThinnedScan {
  Points points;
  std::vector<Voxel> voxels;
  // Empty where the cloud's origin is too far away to have been its sensor.
  std::optional<Eigen::Vector3d> viewpoint;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  double scale = 0;  // The median range; 0 for a cloud with nothing to fit.
  double noise = 0;  // The sigma of a point about its neighbours' plane.

  Points PointsOf(const VoxelIds& voxel_ids) const;

  template <typename T>
  std::vector<T> Gather(const VoxelIds& ids, T Voxel::*field) const {
    std::vector<T> values;
    values.reserve(ids.size());
    for (const int id : ids) values.push_back(voxels[id].*field);
    return values;
  }
  double MedianOver(const VoxelIds& ids, double Voxel::*field) const {
    return Median(Gather(ids, field));
  }
};

ThinnedScan Thin(Cloud cloud, const ExtractionOptions& options);

}  // namespace quadopt
