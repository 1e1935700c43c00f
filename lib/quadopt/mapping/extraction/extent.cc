#include "quadopt/mapping/extraction/extent.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <array>

#include "quadopt/base/containers/lists.h"
#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

constexpr int kClosingCells = 2;

// Covered cells, within a margin that stays empty.
class Coverage {
 public:
  Coverage(const std::vector<Eigen::Vector2d>& points,
           const Eigen::AlignedBox2d& box, double cell_size)
      : cell_size_(cell_size),
        corner_(box.min().array() - (kMargin + 0.5) * cell_size),
        width_(static_cast<int>(box.sizes().x() / cell_size) + 2 * kMargin + 2),
        height_(static_cast<int>(box.sizes().y() / cell_size) + 2 * kMargin +
                2),
        cells_(static_cast<std::size_t>(width_) * height_, 0) {
    for (const Eigen::Vector2d& point : points) {
      const Eigen::Vector2i cell = ((point - corner_) / cell_size).cast<int>();
      cells_[cell.y() * width_ + cell.x()] = 1;
    }
  }

  void CloseGaps() {
    for (const char value : {1, 0}) {
      for (int i = 0; i < kClosingCells; ++i) {
        Spread(value, 1);
        Spread(value, width_);
      }
    }
  }

  // Through the middles of the cells' outer sides, with the covered cells on
  // the left: anticlockwise round a piece, and clockwise round a hole.
  std::vector<Ring> Borders() const {
    std::vector<Ring> rings;
    std::vector<char> walked(cells_.size(), 0);  // Along its lower side.
    for (int start = width_; start < static_cast<int>(cells_.size()); ++start) {
      if (cells_[start] != 0 && cells_[start - width_] == 0 &&
          walked[start] == 0) {
        rings.push_back(Walk(start, &walked));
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

  Ring Walk(int start, std::vector<char>* walked) const {
    const std::array<int, 4> strides = {1, width_, -1, -width_};
    const std::array<Eigen::Vector2d, 4> sides = {
        {{0.5, 0}, {1, 0.5}, {0.5, 1}, {0, 0.5}}};
    Ring ring;
    int cell = start;
    int heading = 0;
    do {
      if (heading == 0) (*walked)[cell] = 1;
      const Eigen::Vector2i place(cell % width_, cell / width_);
      ring.emplace_back(corner_ +
                        cell_size_ * (place.cast<double>() + sides[heading]));
      const int ahead = cell + strides[heading];
      const int right = (heading + 3) % 4;
      if (cells_[ahead] == 0) {
        heading = (heading + 1) % 4;
      } else if (cells_[ahead + strides[right]] == 0) {
        cell = ahead;
      } else {
        cell = ahead + strides[right];
        heading = right;
      }
    } while (cell != start || heading != 0);
    return ring;
  }

  double cell_size_;
  Eigen::Vector2d corner_;
  int width_;
  int height_;
  std::vector<char> cells_;
};

// Positive for a ring that runs anticlockwise.
double SignedArea(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) {
    const Eigen::Vector2d a = ring[i - 1] - ring[0];
    const Eigen::Vector2d b = ring[i] - ring[0];
    twice += a.x() * b.y() - a.y() * b.x();
  }
  return twice / 2;
}

// Douglas and Peucker's method, on the ring as a path back to its first corner.
Ring Simplified(const Ring& ring, double tolerance) {
  Ring corners;
  std::size_t first = 0;
  std::vector<std::size_t> ends = {ring.size()};
  while (!ends.empty()) {
    const Eigen::Vector2d chord = ring[ends.back() % ring.size()] - ring[first];
    std::size_t farthest = first;
    double most = tolerance;
    for (std::size_t i = first + 1; i < ends.back(); ++i) {
      const Eigen::Vector2d offset = ring[i] - ring[first];
      const double along = offset.dot(chord) / (chord.squaredNorm() + 1e-300);
      const double distance =
          (offset - std::clamp(along, 0.0, 1.0) * chord).norm();
      if (distance > most) {
        most = distance;
        farthest = i;
      }
    }
    if (farthest != first) {
      ends.push_back(farthest);
      continue;
    }
    corners.push_back(ring[first]);
    first = ends.back();
    ends.pop_back();
  }
  return corners;
}

std::vector<Ring> OutlineAt(const std::vector<Eigen::Vector2d>& points,
                            const Eigen::AlignedBox2d& box, double cell_size) {
  constexpr double kLeastCellsOfAPiece = 10;
  constexpr double kLeastCellsOfAHole = 30;
  Coverage coverage(points, box, cell_size);
  coverage.CloseGaps();
  const std::vector<Ring> borders = coverage.Borders();
  const double cell_area = cell_size * cell_size;
  double largest = 0;
  for (const Ring& ring : borders)
    largest = std::max(largest, SignedArea(ring));
  const double least_piece = std::min(kLeastCellsOfAPiece * cell_area, largest);
  std::vector<Ring> rings;
  for (const Ring& border : borders) {
    const double area = SignedArea(border);
    if (area < least_piece && -area < kLeastCellsOfAHole * cell_area) continue;
    // A sliver would be simplified to a line.
    const double mean_width = 2 * std::abs(area) / (border.size() * cell_size);
    Ring ring = Simplified(border, std::min(cell_size, mean_width / 3));
    if (ring.size() >= 3) rings.push_back(std::move(ring));
  }
  return rings;
}

constexpr double kRadianResolution = 0.001;

// To a power of ten that is at most `resolution`.
double RoundedTo(double resolution, double value) {
  const double steps = std::pow(10, std::ceil(-std::log10(resolution)));
  return std::round(value * steps) / steps + 0.0;  // Never -0.
}

Eigen::Vector3d RoundedTo(double resolution, const Eigen::Vector3d& point) {
  return point.unaryExpr([&](double x) { return RoundedTo(resolution, x); });
}

Extent ExtentOfPlane(const Surface& plane, const Points& points,
                     double spacing) {
  // A wall's edges are mostly level or upright, and so is this grid.
  const int reference = std::abs(plane.axis.z()) < 0.9 ? 2 : 0;
  Eigen::Matrix<double, 3, 2> axes;
  axes.col(0) = Eigen::Vector3d::Unit(reference).cross(plane.axis).normalized();
  axes.col(1) = plane.axis.cross(axes.col(0));
  const auto to_plane = [&](const Eigen::Vector3d& point) -> Eigen::Vector2d {
    return axes.transpose() * (point - plane.origin);
  };
  const auto from_plane = [&](const Eigen::Vector2d& corner) {
    return RoundedTo(spacing / 2, plane.origin + axes * corner);
  };
  Extent extent;
  for (const Ring& ring : TraceOutline(Mapped(points, to_plane), spacing)) {
    extent.outline.push_back(Mapped(ring, from_plane));
  }
  return extent;
}

void SetArc(const Eigen::Vector3d& facing, double arc, Extent* extent) {
  // Less than this is a gap between samples.
  constexpr double kLeastOpening = 0.6;
  if (arc <= 0 || arc > 2 * M_PI - kLeastOpening) return;
  extent->facing = RoundedTo(kRadianResolution, facing);
  extent->arc = std::max(RoundedTo(kRadianResolution, arc), kRadianResolution);
}

Extent ExtentOfSphere(const Surface& sphere, const Points& points) {
  const Points normals = NormalsAt(sphere, points);
  Eigen::Vector3d facing = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& normal : normals) facing += normal;
  Extent extent;
  if (facing.isZero()) return extent;
  facing.normalize();
  double least_cosine = 1;
  for (const Eigen::Vector3d& normal : normals) {
    least_cosine = std::min(least_cosine, facing.dot(normal));
  }
  SetArc(facing, 2 * std::acos(std::max(least_cosine, -1.0)), &extent);
  return extent;
}

Extent ExtentAboutAxis(const Surface& surface, const Points& points,
                       double spacing) {
  const Eigen::Vector3d u = surface.axis.unitOrthogonal();
  const Eigen::Vector3d v = surface.axis.cross(u);
  double lowest = HUGE_VAL;
  double highest = -HUGE_VAL;
  std::vector<double> angles;
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d offset = point - surface.origin;
    lowest = std::min(lowest, surface.axis.dot(offset) - spacing / 2);
    highest = std::max(highest, surface.axis.dot(offset) + spacing / 2);
    angles.push_back(std::atan2(v.dot(offset), u.dot(offset)));
  }
  if (surface.type == ShapeType::kCone) lowest = std::max(lowest, 0.0);
  Extent extent;
  for (const double height : {lowest, highest}) {
    extent.ends.push_back(RoundedTo(
        spacing / 4, Eigen::Vector3d(surface.origin + height * surface.axis)));
  }
  // The arc is what the widest gap leaves.
  std::sort(angles.begin(), angles.end());
  angles.push_back(angles[0] + 2 * M_PI);
  double gap = 0;
  double middle = 0;
  for (std::size_t i = 1; i < angles.size(); ++i) {
    if (angles[i] - angles[i - 1] <= gap) continue;
    gap = angles[i] - angles[i - 1];
    middle = angles[i - 1] + gap / 2 + M_PI;
  }
  const double margin = spacing / RadiusAt(surface, CentroidOf(points));
  SetArc(std::cos(middle) * u + std::sin(middle) * v, 2 * M_PI - gap + margin,
         &extent);
  return extent;
}

}  // namespace

std::vector<Ring> TraceOutline(const std::vector<Eigen::Vector2d>& points,
                               double spacing) {
  constexpr double kMaxCells = 2e6;
  constexpr std::size_t kMaxCorners = 2000;
  if (points.empty()) return {};
  Eigen::AlignedBox2d box;
  for (const Eigen::Vector2d& point : points) box.extend(point);
  for (double cell_size = spacing;; cell_size *= M_SQRT2) {
    if ((box.sizes().array() / cell_size + 10).prod() > kMaxCells) continue;
    std::vector<Ring> rings = OutlineAt(points, box, cell_size);
    std::size_t corners = 0;
    for (const Ring& ring : rings) corners += ring.size();
    if (corners <= kMaxCorners) return rings;
  }
}

double FootprintSpacing(const Points& points, double scale) {
  constexpr double kShareOfScale = 0.02;
  constexpr double kLeastCellsAcross = 12;
  constexpr std::size_t kEnoughPoints = 100;
  const double width =
      LengthOfVariance(SpreadOf(Subsample(points, kEnoughPoints)).variances[1]);
  const double widest = kShareOfScale * scale;
  return std::clamp(width / kLeastCellsAcross, widest / 2, widest);
}

Extent ExtentOf(const Surface& surface, const Points& footprint,
                double spacing) {
  switch (surface.type) {
    case ShapeType::kPlane:
      return ExtentOfPlane(surface, footprint, spacing);
    case ShapeType::kSphere:
      return ExtentOfSphere(surface, footprint);
    default:
      return ExtentAboutAxis(surface, footprint, spacing);
  }
}

}  // namespace quadopt
