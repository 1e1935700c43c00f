#include "quadopt/mapping/landmarks/matching.h"

namespace quadopt {
namespace {

// The landmark nearest to the view's points, in match sigmas; -1 if none is
// near enough.
int NearestLandmark(const LandmarkMap& map, const View& view, double gate) {
  const Points points = map.PointsInWorld(view);
  const double sigma = map.MatchSigma(view.scan, map.SegmentOf(view).range);
  int nearest = -1;
  double least = HUGE_VAL;
  for (const int id : map.Near(points)) {
    const MapLandmark& landmark = map.landmarks[id];
    if (!map.CouldBe(view, landmark)) continue;
    double squares = 0;
    for (const Eigen::Vector3d& point : points)
      squares += std::pow(TaubinDistance(landmark.surface, point) / sigma, 2);
    const double mean = squares / points.size();
    // Among near ones the one with more views wins, so that a duplicate gains
    // no more.
    const double cost = mean + 2.0 / landmark.views.size();
    if (mean < gate && cost < least) {
      least = cost;
      nearest = id;
    }
  }
  return nearest;
}

}  // namespace

void AssociateScan(int scan, const AssociationOptions& options,
                   LandmarkMap* map) {
  const int count = static_cast<int>(map->scans[scan].segments.size());
  // Extraction has kept this scan's segments apart, so none may join a landmark
  // that another of them starts.
  std::vector<int> nearest(count);
  for (int i = 0; i < count; ++i) {
    nearest[i] = NearestLandmark(*map, {scan, i},
                                 options.match_sigmas * options.match_sigmas);
  }
  for (int i = 0; i < count; ++i) {
    if (nearest[i] < 0) {
      map->AddLandmark({scan, i});
      continue;
    }
    map->Attach({scan, i}, nearest[i]);
    MapLandmark& landmark = map->landmarks[nearest[i]];
    landmark.surface = map->Fused(landmark);
  }
}

}  // namespace quadopt
