#include "quadopt/mapping/registration/placement_votes.h"

#include <algorithm>
#include <array>
#include <map>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/numbers.h"
#include "quadopt/clouds/cell_index.h"

namespace quadopt {
namespace {

// Normals within 16 degrees are parallel, and within 32 they are alike.
constexpr float kCosineOfParallel = 0.96F;
constexpr float kCosineOfAlike = 0.85F;
constexpr int kTurns = 120;  // Tried about the axis.

Surfels FlatsOf(const Submap& submap, std::size_t count) {
  Surfels flats;
  for (Surfel surfel : Subsample(submap.surfels(), count)) {
    if (surfel.kind != Surfel::kFlat) continue;
    flats.push_back(surfel);
    surfel.direction *= -1;
    if (!submap.has_sides()) flats.push_back(surfel);
  }
  return flats;
}

// The commonest normals, in that order.
std::vector<Eigen::Vector3f> MainNormals(const Submap& submap,
                                         std::size_t most) {
  // Main normals are at least 30 degrees apart.
  constexpr float kCosineOfOneSurface = 0.87F;
  Surfels left = FlatsOf(submap, 1500);
  const std::size_t fewest = left.size() / 40 + 5;
  const auto sum_about = [&](const Eigen::Vector3f& normal) {
    Eigen::Vector3f sum = Eigen::Vector3f::Zero();
    for (const Surfel& surfel : left) {
      if (surfel.direction.dot(normal) > kCosineOfParallel)
        sum += surfel.direction;
    }
    return sum;
  };
  std::vector<Eigen::Vector3f> normals;
  while (normals.size() < most) {
    Eigen::Vector3f best = Eigen::Vector3f::Zero();
    for (const Surfel& seed : Subsample(left, 60)) {
      const Eigen::Vector3f sum = sum_about(seed.direction);
      if (sum.norm() > best.norm()) best = sum;
    }
    if (best.norm() < static_cast<float>(fewest)) break;
    normals.push_back(
        sum_about(sum_about(best.normalized()).normalized()).normalized());
    const auto is_near = [&](const Surfel& surfel) {
      return surfel.direction.dot(normals.back()) > kCosineOfOneSurface;
    };
    DropIf(is_near, &left);
  }
  return normals;
}

// What stands on one cell of the plane across the axis. Lengths are in cells.
struct Column {
  Eigen::Vector2f place = Eigen::Vector2f::Zero();
  Eigen::Vector2f facing = Eigen::Vector2f::Zero();  // Zero for a round thing.
  float low = HUGE_VALF;
  float high = -HUGE_VALF;
  float weight = 0;
};

// A submap as seen along an axis, which becomes z.
struct Plan {
  Eigen::Quaternionf plan_from_submap;
  std::vector<Column> walls;  // By their rising azimuth.
  std::vector<Column> rounds;
  // The surfels that face up and down, at each height in quarter cells.
  std::array<std::map<int, float>, 2> levels;
  float radius = 0;
};

float AzimuthOf(const Column& wall) {
  return std::atan2(wall.facing.y(), wall.facing.x());
}

void KeepTallest(std::size_t count, std::vector<Column>* columns) {
  for (std::size_t i = 0; i < columns->size(); ++i) {
    Column& column = (*columns)[i];
    column.place /= column.weight;
    // The fraction breaks ties with no pattern.
    column.weight =
        std::min(column.weight, 4.0F) + static_cast<float>(GoldenPhase(i));
  }
  SortByFallingKey(&Column::weight, columns);
  columns->resize(std::min(columns->size(), count));
  for (Column& column : *columns) column.weight = 1;
}

// A long wall fits anywhere along itself, so the rare azimuths get more say.
void BalanceAzimuths(std::vector<Column>* walls) {
  for (Column& wall : *walls) wall.facing.normalize();
  for (Column& wall : *walls) {
    const auto parallel =
        std::count_if(walls->begin(), walls->end(), [&](const Column& other) {
          return std::abs(other.facing.dot(wall.facing)) > 0.9F;
        });
    wall.weight = std::pow(
        static_cast<float>(walls->size()) / static_cast<float>(parallel + 5),
        0.5F);
  }
  SortByKey(AzimuthOf, walls);
}

Plan PlanOf(const Submap& submap, const Eigen::Vector3f& axis, float cell,
            std::size_t most_walls) {
  constexpr float kFarthestCells = 70;
  Plan plan;
  // A half turn has no shortest way, and the general one costs an SVD.
  const Eigen::Vector3f side = axis.unitOrthogonal();
  Eigen::Matrix3f rotation;
  rotation << side.transpose(), axis.cross(side).transpose(), axis.transpose();
  plan.plan_from_submap = rotation;
  std::array<CellIndex, 2> indices;
  const auto add = [&](const Eigen::Vector3f& point,
                       const Eigen::Vector2f& facing) {
    const bool is_wall = !facing.isZero();
    std::vector<Column>& columns = is_wall ? plan.walls : plan.rounds;
    const double sector = 4 / M_PI * std::atan2(facing.y(), facing.x());
    const std::size_t index =
        indices[is_wall].Insert(KeyOfPoint({point.x(), point.y(), sector}));
    if (index == columns.size()) columns.emplace_back();
    Column& column = columns[index];
    column.place += point.head<2>();
    column.facing += facing;
    column.low = std::min(column.low, point.z());
    column.high = std::max(column.high, point.z());
    column.weight += 1;
    plan.radius = std::max(plan.radius, point.head<2>().norm());
  };
  for (const Surfel& surfel : submap.surfels()) {
    const Eigen::Vector3f point = rotation * surfel.position / cell;
    const Eigen::Vector3f normal = rotation * surfel.direction;
    if (point.norm() > kFarthestCells) continue;
    if (surfel.kind != Surfel::kFlat) {
      add(point, Eigen::Vector2f::Zero());
      continue;
    }
    for (int sign = 1; sign >= (submap.has_sides() ? 1 : -1); sign -= 2) {
      const Eigen::Vector3f front = static_cast<float>(sign) * normal;
      if (std::abs(front.z()) < 0.6F) add(point, front.head<2>());
      if (std::abs(front.z()) > kCosineOfParallel)
        ++plan.levels[front.z() < 0]
                     [static_cast<int>(std::lround(4 * point.z()))];
    }
  }
  KeepTallest(most_walls, &plan.walls);
  KeepTallest(most_walls / 3, &plan.rounds);
  BalanceAzimuths(&plan.walls);
  return plan;
}

// What to add to the source's heights, in cells.
float RiseBetween(const Plan& source, const Plan& target) {
  std::map<int, float> votes = {{0, 0.0F}};
  for (int side = 0; side < 2; ++side) {
    for (const auto& [from, from_count] : source.levels[side]) {
      for (const auto& [to, to_count] : target.levels[side])
        votes[to - from] += from_count * to_count;
    }
  }
  const auto best = std::max_element(
      votes.begin(), votes.end(),
      [](const auto& a, const auto& b) { return a.second < b.second; });
  return static_cast<float>(best->first) / 4;
}

struct Peak {
  float votes = 0;
  int turn = 0;
  Eigen::Vector2f shift = Eigen::Vector2f::Zero();
};

float AngleOfTurn(int turn) {
  return static_cast<float>(2 * M_PI * turn / kTurns);
}

class ShiftVotes {
 public:
  ShiftVotes(const Plan& source, const Plan& target, float rise)
      : source_(source),
        target_(target),
        rise_(rise),
        half_(static_cast<int>(source.radius + target.radius) + 2),
        side_(2 * half_ + 1),
        grid_(static_cast<std::size_t>(side_) * side_) {
    for (const float lap : {-1.0F, 0.0F, 1.0F}) {
      for (const Column& wall : target.walls)
        azimuths_.push_back(AzimuthOf(wall) + lap * AngleOfTurn(kTurns));
    }
  }

  // Adds the best shifts for a turn. Like rooms have one each.
  void AddPeaks(int turn, std::vector<Peak>* peaks) {
    constexpr int kShifts = 24;
    Count(turn);
    const auto row_at = [&](int y) {
      return Eigen::ArrayXf::Map(&sums_[static_cast<std::size_t>(y) * side_],
                                 side_ - 1);
    };
    // Taking a peak changes only a few rows' maxima.
    Eigen::ArrayXf tops(side_ - 1);
    for (int y = 0; y < side_ - 1; ++y) tops[y] = row_at(y).maxCoeff();
    for (int i = 0; i < kShifts; ++i) {
      int x = 0;
      int y = 0;
      if (tops.maxCoeff(&y) <= 0) break;
      const float votes = row_at(y).maxCoeff(&x);
      peaks->push_back(
          {votes, turn,
           Eigen::Vector2i(x + 1 - half_, y + 1 - half_).cast<float>()});
      for (int row = std::max(y - 3, 0); row <= std::min(y + 3, side_ - 2);
           ++row) {
        std::fill(sums_.begin() + row * side_ + std::max(x - 3, 0),
                  sums_.begin() + row * side_ + std::min(x + 4, side_ - 1),
                  0.0F);
        tops[row] = row_at(row).maxCoeff();
      }
    }
  }

 private:
  void Vote(const Column& from, const Eigen::Vector2f& origin,
            const Column& to) {
    if (from.low + rise_ > to.high + 1 || from.high + rise_ < to.low - 1)
      return;
    const Eigen::Vector2f cell = origin + to.place;
    grid_[static_cast<int>(cell.y()) * side_ + static_cast<int>(cell.x())] +=
        from.weight;
  }

  void Count(int turn) {
    constexpr float kAzimuthTolerance = 0.25F;
    std::fill(grid_.begin(), grid_.end(), 0.0F);
    const Eigen::Matrix2f rotation =
        Eigen::Rotation2Df(AngleOfTurn(turn)).matrix();
    const auto origin_for = [&](const Column& column) -> Eigen::Vector2f {
      return Eigen::Vector2f::Constant(static_cast<float>(half_)) -
             rotation * column.place;
    };
    for (const Column& wall : source_.walls) {
      const Eigen::Vector2f facing = rotation * wall.facing;
      const float azimuth = std::atan2(facing.y(), facing.x());
      const Eigen::Vector2f origin = origin_for(wall);
      for (std::size_t i = std::lower_bound(azimuths_.begin(), azimuths_.end(),
                                            azimuth - kAzimuthTolerance) -
                           azimuths_.begin();
           i < azimuths_.size() && azimuths_[i] < azimuth + kAzimuthTolerance;
           ++i) {
        Vote(wall, origin, target_.walls[i % target_.walls.size()]);
      }
    }
    for (const Column& round : source_.rounds) {
      const Eigen::Vector2f origin = origin_for(round);
      for (const Column& other : target_.rounds) Vote(round, origin, other);
    }
    // Over two cells each way, as a peak may lie on a border.
    const Eigen::Index count =
        static_cast<Eigen::Index>(grid_.size()) - side_ - 1;
    const auto from = [&](int first) {
      return Eigen::ArrayXf::Map(&grid_[first], count);
    };
    sums_.resize(count);
    Eigen::ArrayXf::Map(sums_.data(), count) =
        from(0) + from(1) + from(side_) + from(side_ + 1);
  }

  const Plan& source_;
  const Plan& target_;
  const float rise_;
  const int half_;
  const int side_;
  std::vector<float> azimuths_;  // Of the target's walls, over three laps.
  std::vector<float> grid_;
  std::vector<float> sums_;
};

std::vector<Peak> DistinctBest(std::vector<Peak> peaks) {
  constexpr std::size_t kPlacements = 72;
  const auto is_like = [](const Peak& a, const Peak& b) {
    const int turns = std::abs(a.turn - b.turn);
    return std::min(turns, kTurns - turns) <= 4 &&
           (a.shift - b.shift).norm() < 3.5F;
  };
  SortByFallingKey(&Peak::votes, &peaks);
  std::vector<Peak> best;
  for (const Peak& peak : peaks) {
    if (best.size() == kPlacements) break;
    if (std::none_of(best.begin(), best.end(),
                     [&](const Peak& better) { return is_like(peak, better); }))
      best.push_back(peak);
  }
  return best;
}

}  // namespace

std::vector<AxisPair> AxisPairs(const Submap& source, const Submap& target,
                                const Eigen::Quaterniond& expected) {
  const std::vector<Eigen::Vector3f> own = MainNormals(source, 3);
  const std::vector<Eigen::Vector3f> other = MainNormals(target, 6);
  const Eigen::Quaternionf turn = expected.cast<float>();
  // Lower ranks go first. Within a tier, larger surfaces do.
  constexpr std::size_t kUprightTier = 0;
  constexpr std::size_t kAgreeingTier = 20;
  constexpr std::size_t kOtherTier = 40;
  using RankedPair = std::pair<std::size_t, AxisPair>;
  std::vector<RankedPair> ranked;
  for (std::size_t i = 0; i < own.size(); ++i) {
    for (std::size_t j = 0; j < other.size(); ++j) {
      const bool agrees = (turn * own[i]).dot(other[j]) > kCosineOfAlike;
      // A sensor that is set down elsewhere keeps its z axis, and no other.
      const bool is_upright = std::abs(own[i].z()) > kCosineOfAlike;
      const std::size_t tier = !agrees      ? kOtherTier
                               : is_upright ? kUprightTier
                                            : kAgreeingTier;
      if (agrees || i == 0 || i + j <= 3)
        ranked.push_back({tier + 2 * i + j, {own[i], other[j]}});
    }
  }
  // For scans that show no ground.
  ranked.push_back(
      {kAgreeingTier - 1,
       {Eigen::Vector3f::UnitZ(), turn * Eigen::Vector3f::UnitZ()}});
  const auto repeats = [](const AxisPair& pair, const AxisPair& earlier) {
    const float cosine = earlier.source.dot(pair.source);
    return std::abs(cosine) > 0.998F &&
           cosine * earlier.target.dot(pair.target) > 0.996F;
  };
  SortByKey(&RankedPair::first, &ranked);
  return WithoutRepeats(Mapped(ranked, &RankedPair::second), repeats);
}

std::vector<Rigid3> VotedPlacements(const Submap& source, const Submap& target,
                                    const AxisPair& axes) {
  // The work goes with their product, and a target is usually the larger.
  constexpr std::size_t kSourceWalls = 300;
  constexpr std::size_t kTargetWalls = 750;
  const auto cell = static_cast<float>(2 * source.spacing());
  const Plan from = PlanOf(source, axes.source, cell, kSourceWalls);
  const Plan to = PlanOf(target, axes.target, cell, kTargetWalls);
  const float rise = RiseBetween(from, to);
  ShiftVotes votes(from, to, rise);
  std::vector<Peak> peaks;
  for (int turn = 0; turn < kTurns; ++turn) votes.AddPeaks(turn, &peaks);
  const Rigid3 target_from_plan = {
      to.plan_from_submap.conjugate().cast<double>(), {0, 0, 0}};
  const Rigid3 plan_from_source = {from.plan_from_submap.cast<double>(),
                                   {0, 0, 0}};
  std::vector<Rigid3> placements;
  for (const Peak& peak : DistinctBest(std::move(peaks))) {
    const Rigid3 move = {
        ExpRotation({0, 0, AngleOfTurn(peak.turn)}),
        cell * Eigen::Vector3d(peak.shift.x(), peak.shift.y(), rise)};
    placements.push_back(
        Normalized(target_from_plan * move * plan_from_source));
  }
  return placements;
}

}  // namespace quadopt
