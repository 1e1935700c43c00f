#pragma once

#include <optional>
#include <vector>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/point_set.h"
#include "quadopt/mapping/points/id_lists.h"

namespace quadopt {

// The points of one cube. Cubes grow with range as a scanner's spacing does.
struct Voxel {
  Eigen::Vector3d centroid = Eigen::Vector3d::Zero();
  Eigen::Vector3d normal = Eigen::Vector3d::UnitZ();  // Of either sign.
  double size = 0;
  double tolerance = 0;  // How far off its surface it may lie.
  float thickness = 1;   // Of its neighbourhood, as a share of the width.
  bool flat = false;     // Whether the normal deserves trust.
  bool slender = false;  // Whether its neighbours lie along a line.
  bool on_rod = false;   // And about it, as those of a scan line do not.
  // With far fewer points than a neighbour, so in the tail of their noise.
  bool fringe = false;
};

using VoxelIds = std::vector<int>;

// A cloud as voxels that know their normals and their neighbours.
struct ThinnedScan {
  Points points;
  std::vector<Voxel> voxels;
  IdLists members;  // Each voxel's points.
  // Both ways: a is b's if b is a's. Links are short, and hold a cluster
  // together. Bridges lead from one scan line to the next, far apart.
  IdLists links;
  IdLists bridges;
  // Empty for a merged cloud, which no one place could have seen.
  std::optional<Eigen::Vector3d> viewpoint;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  // The median range, or for a merged cloud the range at which a scan has such
  // voxels. 0 for a cloud with nothing to fit.
  double scale = 0;
  double voxel_size = 0;  // At the range `scale`.
  // The sigma of a point about its surface; 0 if no patch shows one.
  double noise = 0;

  VoxelIds AllVoxels() const;
  // Up to `count` of the voxels, from all over them but their fringe.
  VoxelIds Typical(const VoxelIds& ids, std::size_t count) const;
  Points PointsOf(const VoxelIds& ids) const;
  // Up to `count` points, as many from each voxel as from any other. Centroids
  // would average away the noise, and the curve of a thin pole.
  Points EvenSampleOf(const VoxelIds& ids, std::size_t count,
                      Points* normals = nullptr) const;
  // Up to `count` points, each as likely as any other. Only these show the
  // true spread of the noise.
  Points SampleOf(const VoxelIds& ids, std::size_t count) const {
    return Subsample(PointsOf(Subsample(ids, count)), count);
  }
  // Of an evenly covered strip that spreads as the voxels do.
  double WidthOf(const VoxelIds& ids) const;

  // The cosine between the normal and the way to the sensor; 1 without one.
  double Facing(const Eigen::Vector3d& point,
                const Eigen::Vector3d& normal) const {
    return viewpoint ? normal.dot((*viewpoint - point).normalized()) : 1;
  }

  template <typename T>
  std::vector<T> Gather(const VoxelIds& ids, T Voxel::*field) const {
    return Mapped(ids, [&](int id) { return voxels[id].*field; });
  }
  double MedianOver(const VoxelIds& ids, double Voxel::*field) const {
    constexpr std::size_t kEnoughVoxels = 31;
    return Median(Gather(Subsample(ids, kEnoughVoxels), field));
  }
};

// Breadth-first searches over a scan's links.
class VoxelFlood {
 public:
  enum class Over { kLinks, kLinksAndBridges };

  explicit VoxelFlood(const ThinnedScan& scan)
      : scan_(scan), visit_(scan.voxels.size(), 0) {}

  // The voxels that pass `accepts(id)` and that such voxels tie to `seeds`, the
  // nearest first, until there are about `limit`.
  template <typename Test>
  VoxelIds From(const VoxelIds& seeds, Over over, std::size_t limit,
                const Test& accepts) {
    ++visits_;
    return Continue(seeds, over, limit, accepts);
  }

  // The linked sets of voxels that pass `accepts(id)` and touch `among`.
  template <typename Test>
  std::vector<VoxelIds> Clusters(const VoxelIds& among, const Test& accepts) {
    ++visits_;
    std::vector<VoxelIds> clusters;
    for (const int id : among) {
      if (visit_[id] == visits_ || !accepts(id)) continue;
      clusters.push_back(Continue({id}, Over::kLinks, SIZE_MAX, accepts));
    }
    return clusters;
  }

 private:
  template <typename Test>
  VoxelIds Continue(const VoxelIds& seeds, Over over, std::size_t limit,
                    const Test& accepts) {
    VoxelIds found;
    const auto visit = [&](int id) {
      if (visit_[id] == visits_) return;
      visit_[id] = visits_;
      if (accepts(id)) found.push_back(id);
    };
    for (const int id : seeds) visit(id);
    for (std::size_t next = 0; next < found.size() && found.size() < limit;) {
      const int from = found[next++];
      for (const int id : scan_.links[from]) visit(id);
      if (over == Over::kLinks) continue;
      for (const int id : scan_.bridges[from]) {
        // Only a normal shows that a voxel so far off is of the same surface.
        if (scan_.voxels[id].flat) visit(id);
      }
    }
    return found;
  }

  const ThinnedScan& scan_;
  std::vector<int> visit_;  // Equal to visits_ once this search has seen it.
  int visits_ = 0;
};

}  // namespace quadopt
