#pragma once

#include <vector>

#include "quadopt/clouds/cell_index.h"
#include "quadopt/mapping/landmarks/landmark_map.h"
#include "quadopt/mapping/points/id_lists.h"

namespace quadopt {

// The landmarks that a stretch of keyframes saw, with an index that tells at
// once which of them a point may lie on.
class SeenSurfaces {
 public:
  // The side of a cell of the index, as a share of the scale.
  static constexpr double kCellShare = 0.05;

  struct Entry {
    int landmark = 0;
    Surface surface;  // In the world.
    bool from_outside = true;
    bool by_outline = false;
    double sigma = 0;  // Of a point about it, before the error floor.
    double error_floor = 0;
  };

  // From the scans `first` to `last`, of the landmarks with `min_views`.
  SeenSurfaces(const LandmarkMap& map, int first, int last, int min_views);

  const std::vector<Entry>& entries() const { return entries_; }

  // Those that were seen within a cell or two of a point in the world.
  IdLists::List Near(const Eigen::Vector3d& point) const {
    const int cell = cells_.Find(KeyOf(point));
    return cell == CellIndex::kAbsent ? IdLists::List{}
                                      : entries_by_cell_[cell];
  }

 private:
  CellKey KeyOf(const Eigen::Vector3d& point) const {
    return KeyOfPoint(cells_per_metre_ * point);
  }

  double cells_per_metre_;
  std::vector<Entry> entries_;
  CellIndex cells_;
  IdLists entries_by_cell_;
};

// Says which of those surfaces a scan's point lies on.
class PointMatcher {
 public:
  struct Match {
    int entry = -1;  // The nearest that faces the sensor, if there is one.
    double squared_sigmas = HUGE_VAL;  // From that one.
    double squared_sigmas_to_next = HUGE_VAL;
  };

  // Points and the eye are in the world; a merged cloud has no eye.
  PointMatcher(const SeenSurfaces& seen,
               const std::optional<Eigen::Vector3d>& eye);

  Match Of(const Eigen::Vector3d& point) const;

 private:
  const SeenSurfaces& seen_;
  std::optional<Eigen::Vector3d> eye_;
  // A variance is the first plus the second times the squared range. Both are 0
  // for a plane that shows the sensor its back.
  std::vector<Eigen::Vector2d> variances_;
};

}  // namespace quadopt
