#include "quadopt/mapping/extraction/outline.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <optional>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/quantile.h"

namespace quadopt {
namespace {

constexpr int kClosingCells = 2;

// Covered cells, within a margin that stays empty.
class Coverage {
 public:
  Coverage(const std::vector<Eigen::Vector2d>& points,
           const Eigen::AlignedBox2d& box, double cell_size)
      : points_(points),
        corner_(box.min().array() - (kMargin + 0.5) * cell_size),
        width_(static_cast<int>(box.sizes().x() / cell_size) + 2 * kMargin + 2),
        height_(static_cast<int>(box.sizes().y() / cell_size) + 2 * kMargin +
                2),
        cells_(static_cast<std::size_t>(width_) * height_, 0),
        outermost_(cells_.size(), {-1, -1, -1, -1}) {
    for (int i = 0; i < static_cast<int>(points.size()); ++i) {
      const Eigen::Vector2i place =
          ((points[i] - corner_) / cell_size).cast<int>();
      const int cell = place.y() * width_ + place.x();
      cells_[cell] = 1;
      for (int side = 0; side < 4; ++side) {
        int& best = outermost_[cell][side];
        if (best < 0 || Outwards(side).dot(points[i] - points[best]) > 0)
          best = i;
      }
    }
  }

  std::vector<int> TellingPoints() const {
    std::vector<int> places;
    for (int cell = 0; cell < static_cast<int>(cells_.size()); ++cell) {
      if (cells_[cell] == 0) continue;
      const std::size_t before = places.size();
      for (int side = 0; side < 4; ++side) {
        if (cells_[cell + Stride(side + 3)] == 0)
          places.push_back(outermost_[cell][side]);
      }
      if (places.size() == before) places.push_back(outermost_[cell][0]);
    }
    SortUnique(&places);
    return places;
  }

  void CloseGaps() {
    for (const char value : {1, 0}) {
      for (int i = 0; i < kClosingCells; ++i) {
        Spread(value, 1);
        Spread(value, width_);
      }
    }
  }

  // Across the cells' outer sides, with the covered cells on the left:
  // anticlockwise round a piece, and clockwise round a hole.
  std::vector<Ring> Borders(double margin) const {
    std::vector<Ring> rings;
    std::vector<char> walked(cells_.size(), 0);  // Along its lower side.
    for (int start = width_; start < static_cast<int>(cells_.size()); ++start) {
      if (cells_[start] != 0 && cells_[start - width_] == 0 &&
          walked[start] == 0) {
        rings.push_back(Walk(start, margin, &walked));
      }
    }
    return rings;
  }

 private:
  static constexpr int kMargin = kClosingCells + 2;

  // A cell takes `value` if one of the two at `stride` from it has that.
  void Spread(char value, int stride) {
    const std::vector<char> before = cells_;
    for (std::size_t i = stride; i + stride < cells_.size(); ++i) {
      if (before[i - stride] == value || before[i + stride] == value) {
        cells_[i] = value;
      }
    }
  }

  // A walk along a cell's lower, right, upper or left side has that heading.
  int Stride(int heading) const {
    return (heading % 2 == 0 ? 1 : width_) * (heading % 4 < 2 ? 1 : -1);
  }
  static Eigen::Vector2d Outwards(int side) {
    return (side == 1 || side == 2 ? 1 : -1) *
           Eigen::Vector2d::Unit(1 - side % 2);
  }

  // A cell that only closes a gap has no point, and says nothing of the border.
  void AddSide(int cell, int side, double margin, Ring* ring) const {
    const int point = outermost_[cell][side];
    if (point >= 0) ring->push_back(points_[point] + margin * Outwards(side));
  }

  Ring Walk(int start, double margin, std::vector<char>* walked) const {
    Ring ring;
    int cell = start;
    int heading = 0;
    do {
      if (heading == 0) (*walked)[cell] = 1;
      AddSide(cell, heading, margin, &ring);
      const int ahead = cell + Stride(heading);
      const int right = (heading + 3) % 4;
      if (cells_[ahead] == 0) {
        heading = (heading + 1) % 4;
      } else if (cells_[ahead + Stride(right)] == 0) {
        cell = ahead;
      } else {
        cell = ahead + Stride(right);
        heading = right;
      }
    } while (cell != start || heading != 0);
    return ring;
  }

  const std::vector<Eigen::Vector2d>& points_;
  Eigen::Vector2d corner_;
  int width_;
  int height_;
  std::vector<char> cells_;
  std::vector<std::array<int, 4>> outermost_;  // Of each cell, on each side.
};

// Douglas and Peucker's method, on the ring as a path back to its first corner.
std::vector<std::size_t> MainCorners(const Ring& ring, double tolerance) {
  std::vector<std::size_t> corners;
  std::size_t first = 0;
  std::vector<std::size_t> ends = {ring.size()};
  while (!ends.empty()) {
    std::size_t farthest = first;
    double most = tolerance;
    for (std::size_t i = first + 1; i < ends.back(); ++i) {
      const double distance = DistanceFromSegment(
          ring[first], ring[ends.back() % ring.size()], ring[i]);
      if (distance > most) {
        most = distance;
        farthest = i;
      }
    }
    if (farthest != first) {
      ends.push_back(farthest);
      continue;
    }
    corners.push_back(first);
    first = ends.back();
    ends.pop_back();
  }
  return corners;
}

// The ends of a chord, moved across it to where the ring between them runs.
std::array<Eigen::Vector2d, 2> FittedSide(const Ring& ring, std::size_t first,
                                          std::size_t last) {
  const Eigen::Vector2d& from = ring[first];
  const Eigen::Vector2d& to = ring[last % ring.size()];
  const Eigen::Vector2d across = LeftOf(to - from).normalized();
  if (last - first < 4) return {from, to};
  std::array<std::vector<double>, 2> halves;
  for (std::size_t i = first + 1; i < last; ++i)
    halves[2 * i > first + last].push_back(across.dot(ring[i] - from));
  const double early = Median(halves[0]);
  const double late = Median(halves[1]);
  return {from + (1.5 * early - 0.5 * late) * across,
          to + (1.5 * late - 0.5 * early) * across};
}

using Side = std::array<Eigen::Vector2d, 2>;

// Where two sides meet, if that is within `reach` of their ends.
std::optional<Eigen::Vector2d> CornerOf(const Side& before, const Side& after,
                                        double reach) {
  const Eigen::Vector2d way = before[1] - before[0];
  // The tip of a sharp corner is ill known.
  reach *=
      std::pow(Cross(way.normalized(), (after[1] - after[0]).normalized()), 2);
  const Eigen::Vector2d meeting =
      before[1] +
      Meeting(before[1], way, after[0], after[1] - after[0])[0] * way;
  if ((meeting - before[1]).norm() < reach &&
      (meeting - after[0]).norm() < reach)
    return meeting;
  return std::nullopt;
}

// A grid cuts corners off. So the sides between the main corners are fitted,
// and carried on until they meet, past any short side between two long ones.
Ring Simplified(const Ring& ring, double tolerance) {
  const double reach = 4 * tolerance;
  std::vector<std::size_t> corners = MainCorners(ring, tolerance);
  corners.push_back(ring.size());
  std::vector<Side> sides;
  for (std::size_t i = 0; i + 1 < corners.size(); ++i)
    sides.push_back(FittedSide(ring, corners[i], corners[i + 1]));
  const auto at = [&](std::size_t i) { return sides[i % sides.size()]; };
  const auto is_long = [&](const Side& side) {
    return (side[1] - side[0]).norm() > reach;
  };
  for (std::size_t i = sides.size(); i-- > 0 && sides.size() > 4;) {
    const Side before = at(i + sides.size() - 1);
    if (!is_long(sides[i]) && is_long(before) && is_long(at(i + 1)) &&
        CornerOf(before, at(i + 1), reach))
      sides.erase(sides.begin() + static_cast<std::ptrdiff_t>(i));
  }
  Ring simple;
  for (std::size_t i = 0; i < sides.size() && sides.size() >= 3; ++i) {
    simple.push_back(CornerOf(sides[i], at(i + 1), reach)
                         .value_or((sides[i][1] + at(i + 1)[0]) / 2));
  }
  return simple;
}

std::vector<Ring> OutlineAt(const std::vector<Eigen::Vector2d>& points,
                            const Eigen::AlignedBox2d& box, double cell_size,
                            double margin) {
  constexpr double kLeastCellsOfAPiece = 10;
  constexpr double kLeastCellsOfAHole = 30;
  Coverage coverage(points, box, cell_size);
  coverage.CloseGaps();
  const std::vector<Ring> borders = coverage.Borders(margin);
  const double cell_area = cell_size * cell_size;
  double largest = 0;
  for (const Ring& ring : borders)
    largest = std::max(largest, SignedArea(ring));
  const double least_piece = std::min(kLeastCellsOfAPiece * cell_area, largest);
  std::vector<Ring> rings;
  for (const Ring& border : borders) {
    const double area = SignedArea(border);
    if (area == 0) continue;
    if (area < least_piece && -area < kLeastCellsOfAHole * cell_area) continue;
    // A sliver would be simplified to a line.
    const double mean_width = 2 * std::abs(area) / PerimeterOf(border);
    Ring ring = Simplified(border, std::min(cell_size, mean_width / 3));
    if (ring.size() >= 3) rings.push_back(std::move(ring));
  }
  return rings;
}

// The least cell at which the grid stays small.
double AffordableCell(const Eigen::AlignedBox2d& box, double spacing) {
  constexpr double kMaxCells = 2e6;
  while ((box.sizes().array() / spacing + 10).prod() > kMaxCells)
    spacing *= M_SQRT2;
  return spacing;
}

Eigen::AlignedBox2d BoxAround(const std::vector<Eigen::Vector2d>& points) {
  Eigen::AlignedBox2d box;
  for (const Eigen::Vector2d& point : points) box.extend(point);
  return box;
}

}  // namespace

std::vector<Ring> TraceOutline(const std::vector<Eigen::Vector2d>& points,
                               double spacing, double margin) {
  constexpr std::size_t kMaxCorners = 2000;
  if (points.empty()) return {};
  const Eigen::AlignedBox2d box = BoxAround(points);
  for (double cell = AffordableCell(box, spacing);; cell *= M_SQRT2) {
    std::vector<Ring> rings = OutlineAt(points, box, cell, margin);
    std::size_t corners = 0;
    for (const Ring& ring : rings) corners += ring.size();
    if (corners <= kMaxCorners) return rings;
  }
}

std::vector<int> PointsForOutline(const std::vector<Eigen::Vector2d>& points,
                                  double spacing) {
  const Eigen::AlignedBox2d box = BoxAround(points);
  return Coverage(points, box, AffordableCell(box, spacing)).TellingPoints();
}

}  // namespace quadopt
