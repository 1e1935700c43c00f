#include "quadopt/as_built/documents/floor_plan.h"

#include <fmt/format.h>

#include <complex>

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

// In millimetres on paper.
constexpr double kLettering = 2.2;
constexpr double kMargin = 26;

// The turn that lays the most wall along the axes, by at most 45 degrees.
double MainDirection(const AsBuilt& built) {
  std::complex<double> sum = 0;
  const auto add = [&](const Eigen::Vector3d& way) {
    const Eigen::Vector3d flat = built.world_from_plan.rotation.inverse() * way;
    sum += std::polar(flat.head<2>().squaredNorm(),
                      4 * std::atan2(flat.y(), flat.x()));
  };
  for (const WallLine& wall : built.walls) add(wall.to - wall.from);
  for (const PipeRun& run : built.pipe_runs) {
    if (built.rooms.empty()) add(run.CentreLine()[1] - run.ends[0]);
  }
  return std::arg(sum) / 4;
}

double DistanceFromSides(const std::vector<Ring>& rings,
                         const Eigen::Vector2d& place) {
  double least = HUGE_VAL;
  for (const Ring& ring : rings) {
    for (std::size_t i = 0; i < ring.size(); ++i)
      least = std::min(least, DistanceFromSegment(
                                  ring[i], ring[(i + 1) % ring.size()], place));
  }
  return least;
}

class Draughtsman {
 public:
  explicit Draughtsman(const AsBuilt& built)
      : built_(built), turn_(MainDirection(built)) {
    plan_.site_from_sheet =
        Eigen::Translation2d(built.world_from_plan.translation.head<2>()) *
        turn_;
    for (const WallLine& wall : built.walls)
      extent_.extend(OnSheet(wall.from)).extend(OnSheet(wall.to));
    for (const Column& column : built.columns)
      extent_.extend(OnSheet(column.outline[0]));
    for (const PipeRun& run : built.pipe_runs) {
      for (const Eigen::Vector3d& point : run.CentreLine()) {
        if (built.rooms.empty()) extent_.extend(OnSheet(point));
      }
    }
    if (extent_.isEmpty()) extent_.extend(Eigen::Vector2d::Zero());
    // A storey fits on A3, unless its lettering would then cover the rooms.
    for (const double scale : {20, 50, 100, 200}) {
      plan_.scale = scale;
      if (extent_.sizes().maxCoeff() < Mm(420 - 2 * kMargin) &&
          extent_.sizes().minCoeff() < Mm(297 - 2 * kMargin))
        break;
    }
  }

  FloorPlan Draw() && {
    const int count = std::max(static_cast<int>(built_.storeys.size()), 1);
    for (storey_ = 0; storey_ < count; ++storey_) {
      shift_.y() = storey_ * (extent_.sizes().y() + Mm(1.5 * kMargin));
      DrawStorey();
    }
    plan_.box = {extent_.min().array() - Mm(kMargin),
                 (extent_.max() + shift_).array() + Mm(kMargin)};
    DrawLegend();
    return std::move(plan_);
  }

 private:
  double Mm(double on_paper) const { return plan_.Millimetres(on_paper); }

  Eigen::Vector2d OnSheet(const Eigen::Vector3d& point) const {
    return turn_.inverse() *
               (Inverse(built_.world_from_plan) * point).head<2>() +
           shift_;
  }
  Ring OnSheet(const Points& points) const {
    return Mapped(points,
                  [&](const Eigen::Vector3d& point) { return OnSheet(point); });
  }

  void Stroke(PlanLayer layer, Ring points, bool is_closed = false) {
    plan_.strokes.push_back({layer, std::move(points), is_closed});
  }

  // It reads from below or from the right.
  void Write(PlanLayer layer, const Eigen::Vector2d& centre, std::string text,
             const Eigen::Vector2d& along = {1, 0}, double size = 1) {
    const double angle =
        std::remainder(std::atan2(along.y(), along.x()) - 0.1, M_PI) + 0.1;
    plan_.labels.push_back(
        {layer, centre, Mm(size * kLettering), angle, std::move(text)});
  }

  // `offset` is to the left of the way between the two.
  void Dimension(const Eigen::Vector2d& from, const Eigen::Vector2d& to,
                 double offset, double text_at = 0.5) {
    const Eigen::Vector2d along = (to - from).normalized();
    const Eigen::Vector2d left = LeftOf(along);
    const Ring ends = {from + offset * left, to + offset * left};
    Stroke(PlanLayer::kDimension, ends);
    for (const Eigen::Vector2d& end : ends) {
      const Eigen::Vector2d tick = Mm(0.7) * (along + left);
      Stroke(PlanLayer::kDimension, {end - tick, end + tick});
    }
    Write(PlanLayer::kDimension,
          ends[0] + text_at * (to - from) + Mm(0.8 * kLettering) * left,
          fmt::format("{:.3f}", (to - from).norm()), along);
  }

  void DrawStorey() {
    for (std::size_t i = 0; i < built_.rooms.size(); ++i) {
      if (built_.rooms[i].storey == storey_) DrawRoom(built_.rooms[i], i);
    }
    Eigen::AlignedBox2d whole;
    for (const WallLine& wall : built_.walls) {
      if (wall.storey != storey_) continue;
      DrawWall(wall);
      whole.extend(OnSheet(wall.from)).extend(OnSheet(wall.to));
    }
    for (const Opening& opening : built_.openings) {
      if (opening.storey == storey_) DrawOpening(opening);
    }
    for (const Column& column : built_.columns) {
      if (column.storey == storey_)
        Stroke(PlanLayer::kColumn, OnSheet(column.outline), true);
    }
    if (built_.rooms.empty() && storey_ == 0) DrawPipeRuns();
    if (whole.isEmpty()) return;
    const Eigen::Vector2d corner(whole.min().x(), whole.max().y());
    if (whole.sizes().minCoeff() > Mm(5 * kLettering)) {
      Dimension(whole.min(), corner, Mm(12));
      Dimension(corner, whole.max(), Mm(12));
    }
    if (built_.storeys.size() > 1) {
      Write(PlanLayer::kLegend, {whole.center().x(), whole.min().y() - Mm(11)},
            fmt::format("Storey {}, floor at {:+.3f} m", storey_,
                        built_.storeys[storey_] - built_.storeys[0]),
            {1, 0}, 1.4);
    }
  }

  void DrawRoom(const Room& room, std::size_t number) {
    std::vector<Ring> rings = {
        OnSheet(Mapped(room.outline, &Corner::position))};
    for (const std::vector<Corner>& hole : room.holes)
      rings.push_back(OnSheet(Mapped(hole, &Corner::position)));
    const Ring& ring = rings[0];
    Stroke(PlanLayer::kRoom, ring, true);
    // Where it is widest, and of such places the most central.
    const Ring places =
        PointsWithin(rings, std::max(Mm(1), std::sqrt(room.area.value) / 100));
    Eigen::Vector2d mean = Eigen::Vector2d::Zero();
    for (const Eigen::Vector2d& place : places) mean += place / places.size();
    Eigen::Vector2d middle = mean;
    double best = -HUGE_VAL;
    for (const Eigen::Vector2d& place : places) {
      const double score =
          DistanceFromSides(rings, place) - (place - mean).norm() / 20;
      if (score > best) std::tie(best, middle) = std::pair(score, place);
    }
    const Eigen::Vector2d line(0, Mm(1.5 * kLettering));
    Write(PlanLayer::kRoom, middle + line, fmt::format("Room {}", number));
    Write(PlanLayer::kRoom, middle, fmt::format("{:.2f} m²", room.area.value),
          {1, 0}, 1.2);
    Write(PlanLayer::kRoom, middle - line,
          fmt::format("h {:.3f}", room.height.value));
    DimensionSides(ring);
  }

  // But for those too short for their figure, and the second of two alike.
  void DimensionSides(const Ring& ring) {
    Ring done;
    std::vector<std::pair<Eigen::Vector2d, Eigen::Vector2d>> sides;
    for (std::size_t i = 0; i < ring.size(); ++i)
      sides.emplace_back(ring[i], ring[(i + 1) % ring.size()]);
    SortByKey([](const auto& side) { return (side.second - side.first).sum(); },
              &sides);
    for (const auto& [from, to] : sides) {
      const Eigen::Vector2d way = to - from;
      if (way.norm() < Mm(6 * kLettering) ||
          std::any_of(done.begin(), done.end(), [&](const auto& other) {
            return (other + way).norm() < way.norm() / 100;
          }))
        continue;
      done.push_back(way);
      Dimension(from, to, Mm(2.5), way.norm() > Mm(100) ? 0.25 : 0.5);
    }
  }

  // With gaps for the openings that lie in it.
  void DrawWall(const WallLine& wall) {
    const Eigen::Vector2d start = OnSheet(wall.from);
    const double length = (OnSheet(wall.to) - start).norm();
    const Eigen::Vector2d along = (OnSheet(wall.to) - start) / length;
    std::vector<std::pair<double, double>> gaps = {{length, length}};
    for (const Opening& opening : built_.openings) {
      const Eigen::Vector2d offset = OnSheet(opening.centre) - start;
      const Eigen::Vector2d way =
          OnSheet(opening.centre + opening.along) - OnSheet(opening.centre);
      if (opening.storey == storey_ &&
          std::abs(Cross(along, way)) < kMostSlope &&
          std::abs(Cross(along, offset)) <
              opening.thickness / 2 + kShoulderWidth / 8)
        gaps.emplace_back(along.dot(offset) - opening.width.value / 2,
                          along.dot(offset) + opening.width.value / 2);
    }
    std::sort(gaps.begin(), gaps.end());
    double done = 0;
    for (const auto& [low, high] : gaps) {
      const double end = std::min(low, length);
      if (end > done) {
        Stroke(wall.is_seen ? PlanLayer::kWall : PlanLayer::kWallNotSeen,
               {start + done * along, start + end * along});
      }
      done = std::max(done, high);
    }
  }

  // No door's swing is drawn, as a scan does not show it.
  void DrawOpening(const Opening& opening) {
    const PlanLayer layer =
        opening.is_door ? PlanLayer::kDoor : PlanLayer::kWindow;
    const Eigen::Vector2d face = OnSheet(opening.centre);
    const Eigen::Vector2d along =
        OnSheet(opening.centre + opening.along) - face;
    const double depth = std::max(opening.thickness, Mm(1));
    const Eigen::Vector2d back = -depth / 2 * LeftOf(along);
    const Eigen::Vector2d centre = opening.thickness > 0 ? face : face + back;
    const Eigen::Vector2d half = opening.width.value / 2 * along;
    if (opening.is_door) {
      for (const int side : {-1, 1})
        Stroke(layer,
               {centre + side * half - back, centre + side * half + back});
    } else {
      Stroke(layer,
             {centre - half - back, centre + half - back, centre + half + back,
              centre - half + back},
             true);
      Stroke(layer, {centre - half, centre + half});
    }
    // A door's figure stands in its gap.
    Write(layer,
          opening.is_door
              ? centre
              : Eigen::Vector2d(centre + back +
                                Mm(0.8 * kLettering) * back.normalized()),
          opening.is_door ? fmt::format("{:.2f}", opening.width.value)
                          : fmt::format("{:.2f} × {:.2f}", opening.width.value,
                                        opening.height.value),
          along, 0.85);
  }

  void DrawPipeRuns() {
    for (std::size_t i = 0; i < built_.pipe_runs.size(); ++i) {
      const PipeRun& run = built_.pipe_runs[i];
      const Ring line = OnSheet(run.CentreLine());
      Stroke(PlanLayer::kPipeRun, line);
      std::size_t longest = 1;
      const auto way = [&](std::size_t k) {
        return Eigen::Vector2d(line[k] - line[k - 1]);
      };
      for (std::size_t k = 1; k < line.size(); ++k) {
        if (way(k).norm() > way(longest).norm()) longest = k;
      }
      if (way(longest).norm() < Mm(8 * kLettering)) continue;
      // Neighbours' figures would otherwise lie on each other.
      const double share = 0.2 + 0.6 * GoldenPhase(i + 1);
      Write(PlanLayer::kPipeRun,
            line[longest] - share * way(longest) +
                Mm(0.55 * kLettering) * LeftOf(way(longest).normalized()),
            fmt::format("{}: {:.0f} mm", i, 1e3 * run.diameter.value),
            way(longest), 0.85);
    }
  }

  void DrawLegend() {
    const Eigen::Vector2d corner =
        plan_.box.min() + Eigen::Vector2d(Mm(kMargin), Mm(6));
    const double bar = Mm(50);
    Stroke(PlanLayer::kLegend, {corner + Eigen::Vector2d(0, Mm(1.5)), corner,
                                corner + Eigen::Vector2d(bar, 0),
                                corner + Eigen::Vector2d(bar, Mm(1.5))});
    Write(PlanLayer::kLegend, corner + Eigen::Vector2d(bar / 2, Mm(2)),
          fmt::format("{:g} m at 1:{:g}", bar, plan_.scale));
    // Which way the world's x runs.
    const Eigen::Vector2d x = turn_.inverse() * Eigen::Vector2d(Mm(8), 0);
    const Eigen::Vector2d tail = corner + Eigen::Vector2d(Mm(58), Mm(2));
    Stroke(PlanLayer::kLegend,
           {tail, tail + x, tail + 0.8 * x + 0.1 * LeftOf(x),
            tail + 0.8 * x - 0.1 * LeftOf(x), tail + x});
    Write(PlanLayer::kLegend, tail + 1.25 * x, "x");
    Write(PlanLayer::kLegend, corner + Eigen::Vector2d(Mm(116), Mm(2)),
          built_.rooms.empty()
              ? "No room was found. Pipe runs are shown from above."
              : "Metres, between wall faces. Red stretches were not seen.");
    plan_.box.extend(corner + Eigen::Vector2d(Mm(165), 0));
  }

  const AsBuilt& built_;
  const Eigen::Rotation2Dd turn_;
  Eigen::Vector2d shift_ = Eigen::Vector2d::Zero();
  Eigen::AlignedBox2d extent_;
  int storey_ = 0;
  FloorPlan plan_;
};

}  // namespace

FloorPlan FloorPlanOf(const AsBuilt& built) {
  return Draughtsman(built).Draw();
}

}  // namespace quadopt
