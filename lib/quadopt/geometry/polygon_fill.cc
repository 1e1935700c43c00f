#include "quadopt/geometry/polygon_fill.h"

#include <algorithm>
#include <map>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

struct RingEdge {
  Eigen::Vector2d low;
  Eigen::Vector2d high;

  Eigen::Vector2d At(double y) const {
    const double share = (y - low.y()) / (high.y() - low.y());
    return {low.x() + share * (high.x() - low.x()), y};
  }
};

// Those that are not level, the lowest first.
std::vector<RingEdge> RisingEdges(
    const std::vector<std::vector<Eigen::Vector2d>>& rings) {
  std::vector<RingEdge> edges;
  for (const std::vector<Eigen::Vector2d>& ring : rings) {
    for (std::size_t i = 0; i < ring.size(); ++i) {
      const Eigen::Vector2d& a = ring[i];
      const Eigen::Vector2d& b = ring[(i + 1) % ring.size()];
      if (a.y() < b.y()) edges.push_back({a, b});
      if (b.y() < a.y()) edges.push_back({b, a});
    }
  }
  SortByKey([](const RingEdge& each) { return each.low.y(); }, &edges);
  return edges;
}

void AddTrapezoid(const RingEdge& left, const RingEdge& right, double bottom,
                  double top, std::vector<Triangle2d>* triangles) {
  if (left.At(bottom).x() < right.At(bottom).x()) {
    triangles->push_back({left.At(bottom), right.At(bottom), right.At(top)});
  }
  if (left.At(top).x() < right.At(top).x()) {
    triangles->push_back({left.At(bottom), right.At(top), left.At(top)});
  }
}

}  // namespace

// A sweep upwards. Between two corners the inside lies between pairs of edges,
// and a trapezoid lasts for as long as its pair does.
std::vector<Triangle2d> FillRings(
    const std::vector<std::vector<Eigen::Vector2d>>& rings) {
  const std::vector<RingEdge> edges = RisingEdges(rings);
  std::vector<double> levels;
  for (const RingEdge& edge : edges) {
    levels.insert(levels.end(), {edge.low.y(), edge.high.y()});
  }
  SortUnique(&levels);

  using EdgePair = std::pair<const RingEdge*, const RingEdge*>;
  std::vector<Triangle2d> triangles;
  std::vector<const RingEdge*> crossed;
  std::map<EdgePair, double> bottoms;
  auto next = edges.begin();
  for (std::size_t i = 0; i < levels.size(); ++i) {
    const double y = levels[i];
    for (; next != edges.end() && next->low.y() == y; ++next) {
      crossed.push_back(&*next);
    }
    const auto has_ended = [&](const RingEdge* edge) {
      return edge->high.y() <= y;
    };
    DropIf(has_ended, &crossed);
    const double middle = (y + levels[std::min(i + 1, levels.size() - 1)]) / 2;
    SortByKey([&](const RingEdge* each) { return each->At(middle).x(); },
              &crossed);
    std::map<EdgePair, double> lasting;
    for (std::size_t j = 0; j + 1 < crossed.size(); j += 2) {
      const EdgePair pair = {crossed[j], crossed[j + 1]};
      const auto known = bottoms.extract(pair);
      lasting[pair] = known ? known.mapped() : y;
    }
    for (const auto& [pair, bottom] : bottoms) {
      AddTrapezoid(*pair.first, *pair.second, bottom, y, &triangles);
    }
    bottoms = std::move(lasting);
  }
  return triangles;
}

}  // namespace quadopt
