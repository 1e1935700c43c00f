#include "quadopt/as_built/building/storeys.h"

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

std::vector<Deck> DecksOf(const Site& site) {
  std::vector<Deck> decks;
  for (int i = 0; i < site.size(); ++i) {
    const Element& plane = site[i];
    if (!plane.Is(ShapeType::kPlane) ||
        plane.surface.axis.cross(site.up()).norm() > kMostSlope)
      continue;
    Deck& deck = decks.emplace_back();
    deck.element = i;
    deck.origin = site.InPlan(plane.middle);
    deck.normal =
        site.world_from_plan().rotation.conjugate() * plane.surface.axis;
    for (const Points& corners : OutlineInPlan(site, plane)) {
      Ring& ring = deck.outline.emplace_back();
      for (const Eigen::Vector3d& corner : corners)
        deck.box.extend(ring.emplace_back(corner.head<2>()));
    }
    if (plane.eyes.empty()) continue;
    const Eigen::Vector3d eye = site.InPlan(plane.eyes[0]);
    deck.may_be_floor = eye.z() > deck.HeightAt(eye.head<2>());
    deck.may_be_ceiling = !deck.may_be_floor;
  }
  return decks;
}

const Deck* LowestAt(const std::vector<Deck>& decks,
                     const Eigen::Vector2d& place) {
  const Deck* lowest = nullptr;
  for (const Deck& deck : decks) {
    if (deck.Covers(place) &&
        (lowest == nullptr || deck.HeightAt(place) < lowest->HeightAt(place)))
      lowest = &deck;
  }
  return lowest;
}

struct Headroom {
  double low;
  double high;
  double area;
};

// Under a ceiling, over each floor that is the first to leave room to stand.
void AddHeadrooms(const std::vector<Deck>& decks, const Deck& ceiling,
                  std::vector<Headroom>* headrooms) {
  const double spacing = std::sqrt(ceiling.box.volume()) / 20;
  std::map<const Deck*, Headroom> by_floor;
  for (const Eigen::Vector2d& place : PointsWithin(ceiling.outline, spacing)) {
    const double high = ceiling.HeightAt(place);
    const Deck* first = nullptr;
    for (const Deck& deck : decks) {
      const double low = deck.HeightAt(place);
      if (deck.may_be_floor && low < high - kHeadroom &&
          (first == nullptr || low > first->HeightAt(place)) &&
          deck.Covers(place))
        first = &deck;
    }
    if (first == nullptr) continue;
    by_floor.try_emplace(first, Headroom{first->HeightAt(place), high, 0})
        .first->second.area += spacing * spacing;
  }
  // The others are desks, or lower floors that show through a gap.
  std::optional<Headroom> largest;
  for (const auto& [floor, headroom] : by_floor) {
    if (!largest || headroom.area > largest->area) largest = headroom;
  }
  if (largest) headrooms->push_back(*largest);
}

}  // namespace

const Deck* Storey::FloorAt(const Eigen::Vector2d& place) const {
  return LowestAt(floors, place);
}

const Deck* Storey::CeilingAt(const Eigen::Vector2d& place) const {
  return LowestAt(ceilings, place);
}

std::vector<Points> OutlineInPlan(const Site& site, const Element& plane) {
  std::vector<Points> rings = OutlineInWorld(plane.patch);
  for (Points& ring : rings) Transform(Inverse(site.world_from_plan()), &ring);
  return rings;
}

std::vector<Storey> StoreysOf(const Site& site) {
  const std::vector<Deck> decks = DecksOf(site);
  std::vector<Headroom> headrooms;
  for (const Deck& deck : decks) {
    // Beams are narrower, even where they form a grid.
    double perimeter = 0;
    for (const Ring& ring : deck.outline) perimeter += PerimeterOf(ring);
    const double width = 2 * std::pow(site[deck.element].span, 2) / perimeter;
    if (deck.may_be_ceiling && width > 1.5 * kShoulderWidth)
      AddHeadrooms(decks, deck, &headrooms);
  }
  SortByFallingKey(&Headroom::area, &headrooms);
  headrooms =
      WithoutRepeats(headrooms, [](const Headroom& a, const Headroom& b) {
        return std::abs(a.low - b.low) < kHeadroom;
      });
  SortByKey(&Headroom::low, &headrooms);
  std::vector<Storey> storeys(headrooms.size());
  for (std::size_t i = 0; i < storeys.size(); ++i) {
    Storey& storey = storeys[i];
    storey.low = headrooms[i].low;
    storey.high = headrooms[i].high;
    if (i + 1 < storeys.size()) storey.limit = headrooms[i + 1].low;
    // A merged cloud shows the next floor too, where this ceiling was missed.
    for (const Deck& deck : decks) {
      const double height = deck.origin.z();
      if (deck.may_be_ceiling && height > storey.low + kHeadroom &&
          height < (storey.limit + std::min(storey.high, storey.limit)) / 2)
        storey.ceilings.push_back(deck);
      if (deck.may_be_floor && std::abs(height - storey.low) < kShoulderWidth &&
          (i == 0 || height > (storey.low + storeys[i - 1].high) / 2))
        storey.floors.push_back(deck);
    }
  }
  return storeys;
}

}  // namespace quadopt
