#include "quadopt/mapping/landmarks/seen_surfaces.h"

#include <algorithm>
#include <utility>

namespace quadopt {

SeenSurfaces::SeenSurfaces(const LandmarkMap& map, int first, int last,
                           int min_views)
    : cells_per_metre_(1 / (kCellShare * map.scale)) {
  // A floor is that of the usual sweep, and one made while turning is worse.
  constexpr double kDistortionMargin = 2;
  std::vector<std::pair<int, int>> pairs;
  std::vector<int> last_entry;  // For each cell.
  const auto add_around = [&](CellKey centre, int entry) {
    for (int i = 0; i < 27; ++i) {
      const int cell = cells_.Insert(
          centre + KeyOfCell(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1));
      if (cell == static_cast<int>(last_entry.size())) last_entry.push_back(-1);
      if (std::exchange(last_entry[cell], entry) != entry) {
        pairs.emplace_back(cell, entry);
      }
    }
  };
  for (int id = 0; id < static_cast<int>(map.landmarks.size()); ++id) {
    const MapLandmark& landmark = map.landmarks[id];
    if (static_cast<int>(landmark.views.size()) < min_views) continue;
    CellIndex own;
    std::vector<double> sigmas;
    std::size_t outlines = 0;
    for (const View& view : landmark.views) {
      const Segment& segment = map.SegmentOf(view);
      if (view.scan < first || view.scan > last) continue;
      for (const Eigen::Vector3d& point :
           segment.Area().In(map.world_from_pose[view.scan])) {
        const CellKey key = KeyOf(point);
        const int known = own.size();
        if (own.Insert(key) == known) {
          add_around(key, static_cast<int>(entries_.size()));
        }
      }
      sigmas.push_back(std::max(segment.fit.rms, map.scans[view.scan].noise));
      outlines += segment.fit.IsOutline();
    }
    if (sigmas.empty()) continue;
    entries_.push_back({id, landmark.surface, landmark.from_outside,
                        2 * outlines > sigmas.size(), Median(sigmas),
                        kDistortionMargin * landmark.error_floor});
  }
  entries_by_cell_ = {last_entry.size(), [&](const auto& add) {
                        for (const auto& [cell, entry] : pairs)
                          add(cell, entry);
                      }};
}

PointMatcher::PointMatcher(const SeenSurfaces& seen,
                           const std::optional<Eigen::Vector3d>& eye)
    : seen_(seen), eye_(eye) {
  for (const SeenSurfaces::Entry& entry : seen.entries()) {
    const bool shows_back = eye && !entry.surface.IsCurved() &&
                            OffsetFrom(entry.surface, *eye).distance < 0;
    variances_.push_back(shows_back
                             ? Eigen::Vector2d(0, 0)
                             : Eigen::Vector2d(entry.sigma, entry.error_floor)
                                   .cwiseAbs2()
                                   .eval());
  }
}

PointMatcher::Match PointMatcher::Of(const Eigen::Vector3d& point) const {
  Match match;
  const double squared_range = eye_ ? (point - *eye_).squaredNorm() : 0;
  for (const int entry : seen_.Near(point)) {
    const double variance =
        variances_[entry][0] + variances_[entry][1] * squared_range;
    if (variance == 0) continue;
    const Offset offset = OffsetFrom(seen_.entries()[entry].surface, point);
    const double squared_sigmas = offset.distance * offset.distance / variance;
    if (squared_sigmas < match.squared_sigmas) {
      match = {entry, squared_sigmas, match.squared_sigmas};
    } else if (squared_sigmas < match.squared_sigmas_to_next) {
      match.squared_sigmas_to_next = squared_sigmas;
    }
  }
  return match;
}

}  // namespace quadopt
