#include "quadopt/as_built/building/faces.h"

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

struct Stretch {
  Face face;
  double bottom;
  double top;
};

// What the outline covers within the storey, as seen from above.
void AddStretchesOfPlane(const Site& site, int element, const Storey& storey,
                         std::vector<Stretch>* stretches) {
  constexpr int kRows = 64;
  const Element& plane = site[element];
  const Eigen::Vector3d normal =
      site.world_from_plan().rotation.conjugate() * plane.surface.axis;
  const Eigen::Vector3d middle = site.InPlan(plane.middle);
  const Eigen::Vector2d along = -LeftOf(normal.head<2>()).normalized();
  const Eigen::Vector2d foot =
      middle.head<2>() + (middle.z() - storey.low) * normal.z() *
                             normal.head<2>() / normal.head<2>().squaredNorm();
  const std::vector<Ring> rings = ElevationOf(site, plane, foot, along);
  Eigen::AlignedBox2d whole;
  for (const Ring& ring : rings) {
    for (const Eigen::Vector2d& corner : ring) whole.extend(corner);
  }
  const double low = std::max(whole.min().y(), storey.low);
  const double high = std::min(whole.max().y(), storey.limit);
  std::vector<Eigen::AlignedBox2d> spans;
  for (int row = 0; row < kRows && low < high; ++row) {
    const double z = low + (row + 0.5) / kRows * (high - low);
    const std::vector<double> ends = Crossings(rings, 1, z);
    for (std::size_t i = 0; i + 1 < ends.size(); i += 2)
      spans.emplace_back(Eigen::Vector2d(ends[i], z),
                         Eigen::Vector2d(ends[i + 1], z));
  }
  SortByKey([](const auto& span) { return span.min().x(); }, &spans);
  for (std::size_t i = 0; i < spans.size();) {
    Eigen::AlignedBox2d box = spans[i];
    double area = 0;
    for (; i < spans.size() && spans[i].min().x() <= box.max().x(); ++i) {
      box.extend(spans[i]);
      area += spans[i].sizes().x() * (high - low) / kRows;
    }
    // A beam on a post is mostly air.
    if (3 * area < box.volume()) continue;
    stretches->push_back({{element, foot + box.min().x() * along,
                           foot + box.max().x() * along, box.sizes().x()},
                          box.min().y(),
                          box.max().y()});
  }
}

std::pair<double, double> HeightsOf(const Site& site, const Patch& patch) {
  return std::minmax({site.InPlan(PointOnAxis(patch, patch.low)).z(),
                      site.InPlan(PointOnAxis(patch, patch.high)).z()});
}

void AddChords(const Site& site, int element, const Storey& storey,
               std::vector<Stretch>* stretches) {
  // The chords then lose under a thousandth of the circle's area.
  constexpr double kLongestArc = 0.07;
  const Patch& patch = site[element].patch;
  const double radius = site[element].surface.size;
  const Eigen::Vector2d centre = FootOfAxis(site, site[element], storey.low);
  const Eigen::Vector3d facing =
      site.world_from_plan().rotation.conjugate() *
      patch.shape.frame_from_shape.rotation *
      Eigen::Vector3d(std::cos(patch.facing), std::sin(patch.facing), 0);
  const auto count = static_cast<int>(std::ceil(patch.arc / kLongestArc));
  const auto point = [&](int i) -> Eigen::Vector2d {
    const double angle = std::atan2(facing.y(), facing.x()) +
                         (static_cast<double>(i) / count - 0.5) * patch.arc;
    return centre + radius * Eigen::Vector2d(std::cos(angle), std::sin(angle));
  };
  const auto [bottom, top] = HeightsOf(site, patch);
  for (int i = 0; i < count; ++i) {
    stretches->push_back(
        {{element, point(i), point(i + 1), kShoulderWidth}, bottom, top});
  }
}

bool SpansTheStorey(const Storey& storey, double bottom, double top,
                    double ceiling) {
  const double height = ceiling - storey.low;
  return bottom < storey.low + height / 2 &&
         top > storey.low + std::min(kLeastWallHeight * height, 2 * kHeadroom);
}

// The height of the ceiling before a face, if for the most part a person could
// stand there, under a ceiling or on a floor.
std::optional<double> CeilingBefore(const Storey& storey, const Face& face,
                                    const std::vector<Face>& obstacles) {
  constexpr int kPlaces = 9;
  const Eigen::Vector2d ahead = kShoulderWidth * LeftOf(face.along());
  std::vector<double> heights;
  for (int i = 0; i < kPlaces; ++i) {
    const Eigen::Vector2d start =
        face.tail + (i + 0.5) / kPlaces * (face.head - face.tail);
    const Eigen::Vector2d place = start + ahead;
    if (IsBarred(obstacles, start + ahead / 100, place, 0)) continue;
    if (const Deck* ceiling = storey.CeilingAt(place)) {
      heights.push_back(ceiling->HeightAt(place));
    } else if (storey.FloorAt(place) != nullptr) {
      heights.push_back(storey.high);
    }
  }
  if (3 * heights.size() < kPlaces) return std::nullopt;
  return Median(std::move(heights));
}

bool WasSeenFromTheLeft(const Site& site, const Face& face) {
  const Points& eyes = site[face.element].eyes;
  return eyes.empty() ||
         std::any_of(eyes.begin(), eyes.end(), [&](const Eigen::Vector3d& eye) {
           return Cross(face.along(), site.InPlan(eye).head<2>() - face.tail) >
                  0;
         });
}

// Thinner ones are pipes, and wider ones are walls.
bool IsRoundColumn(const Site& site, const Element& cylinder,
                   const Storey& storey) {
  constexpr double kMostSlenderness = 16;
  const auto [bottom, top] = HeightsOf(site, cylinder.patch);
  const double height = storey.high - storey.low;
  return kMostSlenderness * 2 * cylinder.surface.size > height &&
         SpansTheStorey(storey, bottom, top, storey.high);
}

}  // namespace

Eigen::Vector2d FootOfAxis(const Site& site, const Element& cylinder,
                           double height) {
  const Eigen::Vector3d middle = site.InPlan(cylinder.middle);
  const Eigen::Vector3d axis =
      site.world_from_plan().rotation.conjugate() * cylinder.surface.axis;
  return (middle + (height - middle.z()) / axis.z() * axis).head<2>();
}

std::vector<Ring> ElevationOf(const Site& site, const Element& plane,
                              const Eigen::Vector2d& origin,
                              const Eigen::Vector2d& along) {
  return Mapped(OutlineInPlan(site, plane), [&](const Points& ring) {
    return Mapped(ring, [&](const Eigen::Vector3d& corner) {
      return Eigen::Vector2d(along.dot(corner.head<2>() - origin), corner.z());
    });
  });
}

bool IsBarred(const std::vector<Face>& faces, const Eigen::Vector2d& from,
              const Eigen::Vector2d& to, double margin) {
  const double length = (to - from).norm();
  if (length <= 2 * margin) return false;
  return std::any_of(faces.begin(), faces.end(), [&](const Face& face) {
    const Eigen::Vector2d at =
        Meeting(from, (to - from) / length, face.tail, face.along());
    return at.minCoeff() > margin && at[0] < length - margin &&
           at[1] < face.length() - margin;
  });
}

Uprights UprightsOf(const Site& site, const Storey& storey) {
  Uprights uprights;
  std::vector<Stretch> stretches;
  for (int i = 0; i < site.size(); ++i) {
    const Surface& surface = site[i].surface;
    if (site[i].Is(ShapeType::kPlane) &&
        std::abs(surface.axis.dot(site.up())) < kMostSlope) {
      AddStretchesOfPlane(site, i, storey, &stretches);
    } else if (site[i].Is(ShapeType::kCylinder) &&
               surface.axis.cross(site.up()).norm() < kMostSlope) {
      if (2 * surface.size > kHeadroom) {
        AddChords(site, i, storey, &stretches);
      } else if (IsRoundColumn(site, site[i], storey)) {
        uprights.round_columns.push_back(i);
      }
    }
  }
  std::vector<Face> obstacles;
  for (const auto& [face, bottom, top] : stretches) {
    if (SpansTheStorey(storey, bottom, top, storey.high))
      obstacles.push_back(face);
  }
  for (auto [face, bottom, top] : stretches) {
    for (int side = 0; side < 2; ++side, std::swap(face.tail, face.head)) {
      if (face.reach == 0 || !WasSeenFromTheLeft(site, face)) continue;
      const auto ceiling = CeilingBefore(storey, face, obstacles);
      if (ceiling && SpansTheStorey(storey, bottom, top, *ceiling))
        uprights.faces.push_back(face);
    }
  }
  return uprights;
}

}  // namespace quadopt
