#include "quadopt/as_built/building/rooms.h"

#include "quadopt/as_built/building/openings.h"
#include "quadopt/as_built/building/outline.h"
#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

struct Enclosure {
  std::vector<Outline> outlines;  // Its own, and then those of its holes.
  int floor = 0;
  int ceiling = 0;
  Eigen::Vector2d middle = Eigen::Vector2d::Zero();
};

// Of a strip with this area and perimeter.
double WidthOf(const Ring& ring) {
  return 2 * std::abs(SignedArea(ring)) / PerimeterOf(ring);
}

// The deck that is at the most of these places, and the share that have any.
template <typename DeckAt>
std::pair<int, double> CommonestDeck(const Ring& places, const DeckAt& at) {
  std::map<int, int> counts;
  int commonest = 0;
  double found = 0;
  for (const Eigen::Vector2d& place : places) {
    const Deck* deck = at(place);
    if (deck == nullptr) continue;
    ++found;
    if (++counts[deck->element] > counts[commonest]) commonest = deck->element;
  }
  return {commonest, found / static_cast<double>(places.size())};
}

// A room has a floor and a ceiling, which between them cover most of it.
std::optional<Enclosure> EnclosureOf(const Storey& storey,
                                     const Outline& outline) {
  const Ring& ring = outline.ring();
  if (!(WidthOf(ring) > kShoulderWidth) || outline.CrossesItself())
    return std::nullopt;
  const Ring places = PointsWithin({ring}, WidthOf(ring) / 8);
  const auto [floor, floored] = CommonestDeck(
      places, [&](const auto& place) { return storey.FloorAt(place); });
  const auto [ceiling, roofed] = CommonestDeck(
      places, [&](const auto& place) { return storey.CeilingAt(place); });
  if (!(floored > 0 && roofed > 0 && floored + roofed > 0.5))
    return std::nullopt;
  Enclosure enclosure = {{outline}, floor, ceiling};
  for (const Eigen::Vector2d& place : places)
    enclosure.middle += place / static_cast<double>(places.size());
  return enclosure;
}

std::vector<Id> IdsOf(const Site& site, const std::vector<int>& elements) {
  return WithoutRepeats(Mapped(elements, [&](int i) { return site[i].id; }),
                        std::equal_to<>());
}

Eigen::Vector3d Over(const Site& site, const Eigen::Vector2d& place,
                     const Surface& deck) {
  const Eigen::Vector3d start = site.InWorld(place, 0);
  return start + deck.axis.dot(deck.origin - start) / deck.axis.dot(site.up()) *
                     site.up();
}

double UnseenLength(const Loop& loop) {
  double length = 0;
  for (std::size_t i = 0; i < loop.faces.size(); ++i) {
    const Face& a = loop.faces[i];
    const Face& b = loop.faces[(i + 1) % loop.faces.size()];
    const auto& [leaves, enters, is_corner, cost] = loop.junctions[i];
    length += std::max(a.along().dot(leaves - a.head), 0.0) +
              std::max(b.along().dot(b.tail - enters), 0.0) +
              (enters - leaves).norm();
  }
  return length;
}

Room RoomOf(const Site& site, const Enclosure& enclosure) {
  std::vector<int> elements;
  for (const Outline& outline : enclosure.outlines) {
    for (const int element : outline.Elements()) elements.push_back(element);
  }
  elements.insert(elements.end(), {enclosure.floor, enclosure.ceiling});
  // The area, the height, and each corner.
  const Estimate estimate =
      site.Measure(elements, [&](const std::vector<Surface>& surfaces) {
        const Surface& floor = surfaces[surfaces.size() - 2];
        std::vector<double> rows = {
            0, site.up().dot(Over(site, enclosure.middle, surfaces.back()) -
                             Over(site, enclosure.middle, floor))};
        const Surface* first = surfaces.data();
        for (const Outline& outline : enclosure.outlines) {
          const Ring ring = outline.RingWith(first);
          first += outline.loop().faces.size();
          rows[0] += SignedArea(ring);
          for (const Eigen::Vector2d& place : ring) {
            for (const double x : Over(site, place, floor)) rows.push_back(x);
          }
        }
        return Eigen::VectorXd(Eigen::VectorXd::Map(
            rows.data(), static_cast<Eigen::Index>(rows.size())));
      });
  Room room;
  room.area = {estimate.value[0], estimate.Sigma(0)};
  room.height = {estimate.value[1], estimate.Sigma(1)};
  int row = 2;
  for (const Outline& outline : enclosure.outlines) {
    std::vector<Corner>& corners =
        room.outline.empty() ? room.outline : room.holes.emplace_back();
    for (std::size_t i = 0; i < outline.ring().size(); ++i, row += 3)
      corners.push_back(CornerOf(estimate, row));
    room.unseen += UnseenLength(outline.loop());
  }
  room.landmarks = IdsOf(site, elements);
  return room;
}

class StoreySurvey {
 public:
  StoreySurvey(const Site& site, const Storey& storey, AsBuilt* built)
      : site_(site),
        storey_(storey),
        number_(static_cast<int>(built->storeys.size())),
        built_(built) {}

  void Run() {
    const Uprights uprights = UprightsOf(site_, storey_);
    if (uprights.faces.empty() && uprights.round_columns.empty()) return;
    built_->storeys.push_back(storey_.low);
    WallLoops loops = LoopsOf(storey_, uprights.faces);
    std::vector<Outline> outlines = Mapped(loops.closed, [&](const Loop& loop) {
      return Outline(site_, loop, storey_.low);
    });
    // Rooms come first, and of those the inner before the outer.
    SortByKey(
        [](const Outline& outline) {
          const double area = SignedArea(outline.ring());
          return area > 0 ? area : HUGE_VAL;
        },
        &outlines);
    for (const Outline& outline : outlines) {
      if (Place(outline)) {
        AddWalls(outline.loop());
      } else {
        const std::vector<Face>& faces = outline.loop().faces;
        loops.open.insert(loops.open.end(), faces.begin(), faces.end());
      }
    }
    AddOpenWalls(loops.open);
    // In reading order.
    SortByKey(
        [](const Enclosure& one) {
          return one.middle.x() - 1e3 * std::round(one.middle.y() / kHeadroom);
        },
        &enclosures_);
    for (const Enclosure& enclosure : enclosures_)
      built_->rooms.emplace_back(RoomOf(site_, enclosure)).storey = number_;
    for (const int element : uprights.round_columns) AddRoundColumn(element);
    for (Opening& opening : OpeningsOf(site_, storey_, sides_))
      built_->openings.emplace_back(std::move(opening)).storey = number_;
  }

 private:
  // As a room, a column, a hole in a room, or the outside of a building.
  bool Place(const Outline& outline) {
    const Ring& ring = outline.ring();
    if (ring.size() < 3) return false;
    if (SignedArea(ring) > 0) {
      std::optional<Enclosure> enclosure = EnclosureOf(storey_, outline);
      if (enclosure) enclosures_.push_back(std::move(*enclosure));
      return enclosure.has_value();
    }
    if (outline.CrossesItself()) return false;
    // A free-standing partition is over six times as long as it is thick.
    if (PerimeterOf(ring) < std::min(M_PI * kHeadroom, 16 * WidthOf(ring))) {
      built_->columns.push_back(
          {Mapped(ring, [&](const auto& place) { return OnFloor(place); }),
           std::nullopt, IdsOf(site_, outline.Elements()), number_});
      return true;
    }
    for (Enclosure& enclosure : enclosures_) {
      const std::vector<Ring> around = {enclosure.outlines[0].ring()};
      if (std::all_of(ring.begin(), ring.end(), [&](const auto& corner) {
            return Encloses(around, corner);
          })) {
        enclosure.outlines.push_back(outline);
        break;
      }
    }
    return true;
  }

  Eigen::Vector3d OnFloor(const Eigen::Vector2d& place) const {
    return site_.InWorld(place, storey_.low);
  }

  void AddWall(int element, const Eigen::Vector2d& from,
               const Eigen::Vector2d& to, bool is_seen) {
    if (from == to) return;
    built_->walls.push_back(
        {site_[element].id, OnFloor(from), OnFloor(to), is_seen, number_});
  }

  void AddWalls(const Loop& loop) {
    const std::size_t count = loop.faces.size();
    for (std::size_t i = 0; i < count; ++i) {
      const Face& face = loop.faces[i];
      const Junction& after = loop.junctions[i];
      const Eigen::Vector2d& start =
          loop.junctions[(i + count - 1) % count].enters;
      // An outline that stops just short of a corner has missed nothing.
      const auto snapped = [&](const auto& end, const auto& corner, int sign) {
        return sign * face.along().dot(corner - end) < kShoulderWidth / 2
                   ? corner
                   : end;
      };
      const Eigen::Vector2d tail = snapped(face.tail, start, -1);
      const Eigen::Vector2d head = snapped(face.head, after.leaves, 1);
      AddWall(face.element, start, tail, false);
      AddWall(face.element, tail, head, true);
      AddWall(face.element, head, after.leaves, false);
      if ((after.enters - after.leaves).norm() > site_[face.element].scatter)
        AddWall(face.element, after.leaves, after.enters, false);
      sides_.push_back({face.element, start, after.leaves});
    }
  }

  void AddOpenWalls(const std::vector<Face>& faces) {
    std::map<int, double> lengths;
    for (const Face& face : faces) lengths[face.element] += face.length();
    for (const Face& face : faces) {
      // Shorter ones lie within a wall that abuts, or are pilasters.
      if (face.length() < kShoulderWidth &&
          !(site_[face.element].surface.IsCurved() &&
            lengths[face.element] > kShoulderWidth))
        continue;
      AddWall(face.element, face.tail, face.head, true);
      sides_.push_back(face);
      built_->open_walls.push_back(site_[face.element].id);
    }
    SortUnique(&built_->open_walls);
  }

  void AddRoundColumn(int element) {
    constexpr int kCorners = 32;
    const Estimate diameter =
        site_.Measure({element}, [](const std::vector<Surface>& surfaces) {
          return Eigen::VectorXd::Constant(1, 2 * surfaces[0].size).eval();
        });
    Column column = {{},
                     Length{diameter.value[0], diameter.Sigma(0)},
                     {site_[element].id},
                     number_};
    const Eigen::Vector2d centre =
        FootOfAxis(site_, site_[element], storey_.low);
    for (int i = 0; i < kCorners; ++i) {
      column.outline.push_back(
          OnFloor(centre + Eigen::Rotation2Dd(2 * M_PI * i / kCorners) *
                               Eigen::Vector2d(diameter.value[0] / 2, 0)));
    }
    built_->columns.push_back(std::move(column));
  }

  const Site& site_;
  const Storey& storey_;
  const int number_;
  AsBuilt* built_;
  std::vector<Enclosure> enclosures_;
  std::vector<Face> sides_;  // From corner to corner, where there are corners.
};

}  // namespace

void AddBuilding(const Site& site, AsBuilt* built) {
  for (const Storey& storey : StoreysOf(site))
    StoreySurvey(site, storey, built).Run();
}

}  // namespace quadopt
