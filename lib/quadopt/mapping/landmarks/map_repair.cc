#include "quadopt/mapping/landmarks/map_repair.h"

#include <algorithm>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/mapping/extraction/regions/real_shape.h"
#include "quadopt/mapping/extraction/regions/simplest_surface.h"

namespace quadopt {
namespace {

constexpr std::size_t kViewsToCompare = 16;

double SupportOf(const LandmarkMap& map, const MapLandmark& landmark) {
  double points = 0;
  for (const View& view : landmark.views)
    points += map.SegmentOf(view).fit.points;
  return points;
}

// Renumbers the landmarks so that the best supported comes first.
void SortBySupport(LandmarkMap* map) {
  SortByFallingKey([&](const MapLandmark& one) { return SupportOf(*map, one); },
                   &map->landmarks);
  map->Reindex();
}

std::vector<int> LandmarksNear(const LandmarkMap& map,
                               const MapLandmark& landmark) {
  Points points;
  for (const View& view : Subsample(landmark.views, kViewsToCompare)) {
    const Points own = map.PointsInWorld(view);
    points.insert(points.end(), own.begin(), own.end());
  }
  return map.Near(points);
}

// For each degree of freedom.
double Chi2Of(const LandmarkMap& map, const View& view, const Surface& surface,
              double error_floor) {
  return map.SquaredGap(view, surface) /
         (VarianceOf(map.SegmentOf(view), error_floor) *
          DegreesOfFreedom(surface));
}

bool SeenTogether(const MapLandmark& a, const MapLandmark& b) {
  std::set<int> scans;
  for (const View& view : a.views) scans.insert(view.scan);
  const auto shared =
      std::count_if(b.views.begin(), b.views.end(),
                    [&](const View& view) { return scans.count(view.scan); });
  return 5 * static_cast<std::size_t>(shared) >
         std::min(a.views.size(), b.views.size());
}

// How much worse the landmark's views fit `common` than their own surface: the
// median, in squared sigmas of a fit or, if `lenient`, of a match.
double LossFrom(const LandmarkMap& map, const MapLandmark& landmark,
                const Surface& common, bool lenient) {
  std::vector<double> losses;
  for (const View& view : Subsample(landmark.views, kViewsToCompare)) {
    const Segment& segment = map.SegmentOf(view);
    double unit =
        VarianceOf(segment, map.error_floor) * DegreesOfFreedom(common);
    if (lenient) unit += std::pow(map.MatchSigma(view.scan, segment.range), 2);
    losses.push_back((map.SquaredGap(view, common) -
                      map.SquaredGap(view, landmark.surface)) /
                     unit);
  }
  return Median(losses);
}

double TaubinRms(const Surface& surface, const Points& points) {
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    squares += std::pow(TaubinDistance(surface, point), 2);
  }
  return std::sqrt(squares / points.size());
}

bool SeesSameSide(const LandmarkMap& map, int scan, const Points& points,
                  const MapLandmark& landmark) {
  const ScanShapes& shapes = map.scans[scan];
  const Eigen::Vector3d eye = map.world_from_pose[scan] * shapes.centre;
  double facing = 0;
  for (const Eigen::Vector3d& point : points) {
    facing += OffsetFrom(landmark.surface, point).normal.dot(eye - point);
  }
  return !shapes.viewpoint || (facing > 0) == landmark.from_outside;
}

// Whether most views of `part` lie on `whole` about as well as on their own
// fit.
bool LiesOn(const LandmarkMap& map, const MapLandmark& part,
            const MapLandmark& whole) {
  const std::vector<View> views = Subsample(part.views, kViewsToCompare);
  const auto lies_on = [&](const View& view) {
    const Segment& segment = map.SegmentOf(view);
    const Points points = map.PointsInWorld(view);
    const double allowed = std::hypot(
        1.3 * segment.fit.rms, 3 * whole.error_floor * segment.floor_length);
    return TaubinRms(whole.surface, points) < allowed &&
           SeesSameSide(map, view.scan, points, whole);
  };
  return 2 * std::count_if(views.begin(), views.end(), lies_on) >
         static_cast<std::ptrdiff_t>(views.size());
}

// Adds the fragment to its scan as a segment, if it is a view of the landmark.
bool Adopt(int scan, const PointSample& fragment, int id,
           const MappingOptions& options, LandmarkMap* map) {
  const MapLandmark& landmark = map->landmarks[id];
  ScanShapes& shapes = map->scans[scan];
  const Rigid3& pose = map->world_from_pose[scan];
  const Points in_world = fragment.In(pose);
  const double sigma =
      map->MatchSigma(scan, (fragment.centroid() - shapes.centre).norm());
  if (TaubinRms(landmark.surface, in_world) >
          options.association.match_sigmas * sigma ||
      !SeesSameSide(*map, scan, in_world, landmark)) {
    return false;
  }
  std::optional<Segment> segment =
      MeasureSegment(Inverse(pose) * landmark.surface, fragment.In({}),
                     FitSize::kHeld, shapes, options.extraction);
  if (!segment || segment->fit.rms > sigma) return false;
  // The residual of so few points may be far below the noise by chance.
  segment->fit.rms = std::max(segment->fit.rms, 0.7 * shapes.noise);
  const View view = {scan, static_cast<int>(shapes.segments.size())};
  shapes.segments.push_back(*segment);
  if (!map->CouldBe(view, landmark) ||
      map->SquaredGap(view, landmark.surface) >
          std::pow(options.association.match_sigmas * sigma, 2)) {
    shapes.segments.pop_back();
    return false;
  }
  map->Attach(view, id);
  return true;
}

bool HoldsInAllViews(const LandmarkMap& map, const MapLandmark& landmark,
                     int min_keyframes, const ExtractionOptions& options) {
  const Surface& surface = landmark.surface;
  std::set<int> finders;
  Points points;
  bool by_outline = false;
  // What a view's points are off by, even where the shape is true.
  std::vector<double> sigmas;
  for (const View& view : landmark.views) {
    const Segment& segment = map.SegmentOf(view);
    if (!segment.footprint.empty()) finders.insert(view.scan);
    by_outline |= segment.fit.IsOutline();
    const Points own = map.PointsInWorld(view);
    points.insert(points.end(), own.begin(), own.end());
    sigmas.push_back(std::hypot(map.scans[view.scan].noise,
                                map.error_floor * segment.floor_length));
  }
  if (surface.IsCurved() && static_cast<int>(finders.size()) < min_keyframes) {
    return false;
  }
  if (by_outline) return true;
  points = Subsample(points, kPointsForAType);
  const Points normals = NormalsAt(surface, points);
  // The poses' errors blur these points, which is no evidence against a curve.
  ExtractionOptions lenient = options;
  lenient.curved_gain = std::pow(options.curved_gain, 0.25);
  lenient.min_arc /= 2;
  const auto wins = [&](const ExtractionOptions& criterion) {
    const std::optional<Surface> simplest =
        SimplestSurface(points, normals, surface, criterion);
    return simplest && simplest->type == surface.type;
  };
  if (!wins(options) && !(surface.IsCurved() && wins(lenient))) return false;
  return !surface.IsCurved() ||
         (ShowsEnoughOfItsRound(surface, points, map.scale, options) &&
          DepartureBeyond(Median(sigmas), surface, points) <=
              AllowedDeparture(surface, points, options));
}

}  // namespace

void MergeDuplicates(int min_scans, const AssociationOptions& options,
                     LandmarkMap* map) {
  SortBySupport(map);
  const double limit = options.merge_sigmas * options.merge_sigmas;
  for (int id = 0; id < static_cast<int>(map->landmarks.size()); ++id) {
    MapLandmark& minor = map->landmarks[id];
    for (const int other : LandmarksNear(*map, minor)) {
      if (other >= id) break;
      MapLandmark& major = map->landmarks[other];
      if (!map->CouldBe(minor.views[0], major)) continue;
      // Two curved surfaces this near each other are one that is not quite
      // round.
      const bool lenient =
          major.surface.IsCurved() || !SeenTogether(major, minor) ||
          std::min(major.NumScans(), minor.NumScans()) < min_scans;
      constexpr double kHopeless = 1e3;
      if (LossFrom(*map, minor, major.surface, true) > kHopeless) continue;
      MapLandmark both = major;
      both.views = Subsample(major.views, kViewsToCompare);
      for (View& view : both.views) {
        view.inflation *= 1.0 * both.views.size() / major.views.size();
      }
      both.views.insert(both.views.end(), minor.views.begin(),
                        minor.views.end());
      const Surface common = map->Fused(both);
      if (LossFrom(*map, minor, common, lenient) > limit ||
          LossFrom(*map, major, common, lenient) > limit) {
        continue;
      }
      for (const View& view : minor.views) map->Attach(view, other);
      minor.views.clear();
      major.surface = common;
      break;
    }
  }
  map->Reindex();
}

std::vector<View> DetachOutliers(const AssociationOptions& options,
                                 LandmarkMap* map) {
  std::vector<View> outliers;
  for (MapLandmark& landmark : map->landmarks) {
    const auto end = std::stable_partition(
        landmark.views.begin(), landmark.views.end(), [&](const View& view) {
          // A landmark that is flatter than most is no reason to be stricter.
          const double floor = std::max(landmark.error_floor, map->error_floor);
          return Chi2Of(*map, view, landmark.surface, floor) <=
                 options.outlier_sigmas * options.outlier_sigmas;
        });
    for (auto view = end; view != landmark.views.end(); ++view) {
      outliers.push_back({view->scan, view->segment});
    }
    landmark.views.erase(end, landmark.views.end());
  }
  map->Reindex();
  return outliers;
}

void Reassign(const std::vector<View>& views, const AssociationOptions& options,
              LandmarkMap* map) {
  for (const View& view : views) {
    int best = -1;
    double least = options.outlier_sigmas * options.outlier_sigmas;
    for (const int id : map->Near(map->PointsInWorld(view))) {
      const MapLandmark& landmark = map->landmarks[id];
      if (!map->CouldBe(view, landmark)) continue;
      const double chi2 =
          Chi2Of(*map, view, landmark.surface, map->error_floor);
      if (chi2 < least) {
        least = chi2;
        best = id;
      }
    }
    if (best >= 0) {
      map->Attach(view, best);
    } else if (!map->SegmentOf(view).fit.surface.IsCurved()) {
      map->AddLandmark(view);
    }
  }
}

void DissolveMistypes(LandmarkMap* map) {
  SortBySupport(map);
  for (int id = static_cast<int>(map->landmarks.size()) - 1; id >= 0; --id) {
    MapLandmark& part = map->landmarks[id];
    for (const int other : LandmarksNear(*map, part)) {
      const MapLandmark& whole = map->landmarks[other];
      if (whole.surface.type == part.surface.type || whole.views.size() < 2 ||
          !LiesOn(*map, part, whole)) {
        continue;
      }
      const bool better_known = other < id;
      if (!better_known &&
          (4 * SupportOf(*map, whole) < SupportOf(*map, part) ||
           LiesOn(*map, whole, part))) {
        continue;
      }
      for (const View& view : part.views) {
        map->scans[view.scan].fragments.push_back(map->SegmentOf(view).sample);
      }
      part.views.clear();
      break;
    }
  }
  map->Reindex();
}

void AdoptFragments(const MappingOptions& options, LandmarkMap* map) {
  for (int scan = 0; scan < static_cast<int>(map->scans.size()); ++scan) {
    const auto is_adopted = [&](const PointSample& fragment) {
      for (const int id : map->Near(fragment.In(map->world_from_pose[scan]))) {
        const MapLandmark& landmark = map->landmarks[id];
        if (landmark.surface.IsCurved() && landmark.views.size() >= 2 &&
            Adopt(scan, fragment, id, options, map)) {
          return true;
        }
      }
      return false;
    };
    DropIf(is_adopted, &map->scans[scan].fragments);
  }
}

void DropFalseShapes(int min_keyframes, const ExtractionOptions& options,
                     LandmarkMap* map) {
  for (MapLandmark& landmark : map->landmarks) {
    if (!HoldsInAllViews(*map, landmark, min_keyframes, options)) {
      landmark.views.clear();
    }
  }
  map->Reindex();
}

}  // namespace quadopt
