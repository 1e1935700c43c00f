#include "quadopt/mapping/changes.h"

#include <map>
#include <set>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/polygon.h"
#include "quadopt/mapping/seen_patches.h"

namespace quadopt {
namespace {

// A landmark that only one visit found, and what this visit's rays say of it.
struct Unpaired {
  const SeenPatch* seen;
  const Landmark* landmark;
  int ending_on_it = 0;
  int passing_through = 0;
};

// Of a scan's points in the world. A merged cloud has no rays, but its points
// still show what is there.
void CountRays(const Points& points, const std::optional<Eigen::Vector3d>& eye,
               double noise, Unpaired* unpaired) {
  const SeenPatch& seen = *unpaired->seen;
  const double band = 3 * std::max(seen.scatter, noise);
  const Eigen::Vector3d centre = seen.box.center();
  const double reach = seen.box.sizes().norm() / 2 + seen.surface.size + band;
  for (const Eigen::Vector3d& point : points) {
    if (DistanceFromSegment(eye.value_or(point), point, centre) > reach)
      continue;
    const Offset offset = OffsetFrom(seen.surface, point);
    if (std::abs(offset.distance) < band) {
      const Eigen::Vector3d across = 2 * band * offset.normal;
      unpaired->ending_on_it +=
          FirstHit(seen.patch, point + across, point - across) < 1;
    } else if (eye) {
      unpaired->passing_through += FirstHit(seen.patch, *eye, point) < 1;
    }
  }
}

void CountAllRays(const ScanSequence& sequence,
                  const std::vector<ScanShapes>& scans,
                  std::vector<Unpaired>* all) {
  constexpr std::size_t kEnoughScans = 40;
  constexpr std::size_t kEnoughPoints = 2'000'000;
  std::vector<std::size_t> keyframes;
  for (std::size_t i = 0; i < scans.size() && !all->empty(); ++i) {
    if (scans[i].is_keyframe) keyframes.push_back(i);
  }
  for (const std::size_t i : EvenSample(keyframes, kEnoughScans)) {
    const Rigid3& world_from_pose = sequence.scans[i].world_from_pose;
    Points points =
        Subsample(ReadScan(sequence.scans[i]).points, kEnoughPoints);
    Transform(world_from_pose * sequence.pose_from_sensor, &points);
    Eigen::AlignedBox3d box;
    for (const Eigen::Vector3d& point : points) box.extend(point);
    std::optional<Eigen::Vector3d> eye = scans[i].viewpoint;
    if (eye) eye = world_from_pose * *eye;
    for (Unpaired& unpaired : *all) {
      if (box.intersects(unpaired.seen->box))
        CountRays(points, eye, scans[i].noise, &unpaired);
    }
  }
}

// To the nearest point of its plane, axis or centre.
Eigen::Vector3d WayTo(const Surface& surface, const Eigen::Vector3d& point) {
  return BesidePoint(surface, point).origin - point;
}

// From the stored one to the later, if that could be it: of its size, beside
// it, and nearer than either is long.
std::optional<Eigen::Vector3d> MoveBetween(const SeenPatch& stored,
                                           const SeenPatch& later) {
  const double least = LeastTellingGap(stored, later);
  const Eigen::Vector3d middle = MiddleOf(later.patch);
  const Eigen::Vector3d move = -WayTo(stored.surface, middle);
  const double span =
      std::min(stored.box.sizes().norm(), later.box.sizes().norm());
  Eigen::AlignedBox3d moved = stored.box.translated(move);
  if (!AreAlike(stored, later) || move.norm() > span ||
      std::abs(stored.surface.size - later.surface.size) > least ||
      !AreDifferent(stored, later) ||
      moved.exteriorDistance(middle) > span / 10)
    return std::nullopt;
  return move;
}

// Its narrow side over its long one.
double StoutnessOf(const SeenPatch& seen) {
  const Eigen::Vector3d variances = SpreadOf(seen.points).variances;
  const double ratio = HasEnds(seen.patch)
                           ? 2 * RadiusAt(seen.surface, seen.points[0]) /
                                 (seen.patch.high - seen.patch.low)
                           : std::sqrt(std::abs(variances[1] / variances[2]));
  return std::min(ratio, 1 / ratio);
}

// As another face of a beam does, or a cylinder that was fitted round one.
bool RunsAlong(const SeenPatch& stored, const SeenPatch& later) {
  constexpr double kStoutestStrip = 0.25;
  const double reach = 2 * StoutnessOf(later) * later.box.sizes().norm();
  return stored.box.exteriorDistance(later.box.min()) < reach &&
         stored.box.exteriorDistance(later.box.max()) < reach &&
         std::max(StoutnessOf(stored), StoutnessOf(later)) < kStoutestStrip;
}

// Whether it is more of something stored: of its surface, of its beam, or of
// its pipe, as a flange or the straight after an elbow is.
bool CarriesOn(const SeenPatch& stored, const SeenPatch& later) {
  if (!stored.surface.IsCurved() && RunsAlong(stored, later)) return true;
  const double least = LeastTellingGap(stored, later);
  if (AreAlike(stored, later) && !AreDifferent(stored, later)) return true;
  if (!HasEnds(stored.patch) || !HasEnds(later.patch) ||
      stored.box.exteriorDistance(later.box) > later.box.sizes().norm())
    return false;
  const Eigen::Vector3d way = WayTo(stored.surface, MiddleOf(later.patch));
  const Eigen::Vector3d across = stored.surface.axis.cross(later.surface.axis);
  return way.norm() < least ||
         (std::abs(stored.surface.size - later.surface.size) < least &&
          std::abs(way.dot(across)) < least * across.norm());
}

struct Sighting {
  ShapeType type;
  double rays_across;  // Its narrow side.
  bool is_stored;
};

// A stored map keeps no rays. So a landmark is new only if those of its type
// that show about as well were nearly all found before.
bool WouldHaveBeenFound(const Sighting& own, std::vector<Sighting> all) {
  constexpr std::size_t kPeers = 24;
  // Whether a narrower shape is found depends on just where the scanner stood.
  constexpr double kSureRays = 5;
  DropIf([&](const Sighting& other) { return other.type != own.type; }, &all);
  SortByKey(
      [&](const Sighting& other) {
        return std::abs(std::log(other.rays_across / own.rays_across));
      },
      &all);
  all.resize(std::min(all.size(), kPeers));
  const std::size_t missed =
      all.size() -
      Filtered(all, [](const Sighting& one) { return one.is_stored; }).size();
  // It is among them, and so are the other parts of a new thing.
  return 8 * (missed - 1) <= all.size() && own.rays_across > kSureRays;
}

// What only this visit found. `points` has the landmarks that it saw.
void AddStrangers(const Graph& graph, const std::vector<SeenPatch>& patches,
                  const std::map<Id, double>& points, const std::set<Id>& moved,
                  std::vector<LandmarkChange>* changes) {
  const auto is_stored = [&](const SeenPatch& patch) {
    const Landmark& landmark = graph.landmarks[patch.record];
    return landmark.fixed || moved.count(landmark.id) > 0;
  };
  std::vector<Sighting> sightings;
  std::map<std::size_t, Sighting> strangers;  // By their place in `changes`.
  for (const SeenPatch& later : patches) {
    const Landmark& landmark = graph.landmarks[later.record];
    if (points.count(landmark.id) == 0) continue;
    const Sighting own = {
        landmark.type, std::sqrt(points.at(landmark.id) * StoutnessOf(later)),
        is_stored(later)};
    if (!own.is_stored) {
      changes->push_back(
          {landmark.id, landmark.type, LandmarkChange::kNotSeen, landmark.id});
      if (std::any_of(patches.begin(), patches.end(),
                      [&](const SeenPatch& other) {
                        return is_stored(other) && CarriesOn(other, later);
                      }))
        continue;
      strangers[changes->size() - 1] = own;
    }
    sightings.push_back(own);
  }
  for (const auto& [place, own] : strangers) {
    if (WouldHaveBeenFound(own, sightings))
      (*changes)[place].kind = LandmarkChange::kNew;
  }
}

}  // namespace

std::vector<LandmarkChange> ChangesOf(const Graph& graph,
                                      const ScanSequence& sequence,
                                      const std::vector<ScanShapes>& scans,
                                      double spacing) {
  // Fewer could be strays at an edge.
  constexpr int kLeastRays = 20;
  std::map<Id, double> points;  // Of this visit.
  for (const Observation& view : graph.observations)
    points[view.landmark] += static_cast<double>(view.points.value_or(1));
  const std::vector<SeenPatch> patches = PatchesOf(graph, spacing);
  std::vector<Unpaired> unpaired;
  for (const SeenPatch& patch : patches) {
    const Landmark& landmark = graph.landmarks[patch.record];
    if (landmark.fixed != (points.count(landmark.id) > 0))
      unpaired.push_back({&patch, &landmark});
  }
  CountAllRays(sequence, scans, &unpaired);

  std::vector<LandmarkChange> changes;
  std::set<Id> moved;
  for (const auto& [stored, landmark, ending, passing] : unpaired) {
    if (!landmark->fixed) continue;
    LandmarkChange change = {landmark->id, landmark->type};
    for (const Unpaired& later : unpaired) {
      if (later.landmark->fixed || 2 * ending >= later.ending_on_it) continue;
      const std::optional<Eigen::Vector3d> move =
          MoveBetween(*stored, *later.seen);
      if (!move || (change.now && move->norm() > change.offset.norm()))
        continue;
      change = {landmark->id,
                landmark->type,
                LandmarkChange::kMoved,
                later.landmark->id,
                *move,
                std::hypot(stored->scatter, later.seen->scatter) / 2};
    }
    if (change.now) {
      moved.insert(*change.now);
    } else if (passing > kLeastRays + 10 * ending) {
      change.kind = LandmarkChange::kMissing;
    } else if (ending > kLeastRays && ending > passing) {
      continue;  // It is there, though no shape was found on it.
    }
    changes.push_back(change);
  }
  AddStrangers(graph, patches, points, moved, &changes);
  SortByKey([](const LandmarkChange& change) { return change.kind; }, &changes);
  return changes;
}

}  // namespace quadopt
