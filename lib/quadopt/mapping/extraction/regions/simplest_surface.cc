#include "quadopt/mapping/extraction/regions/simplest_surface.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>

#include "quadopt/geometry/surface_descent.h"

namespace quadopt {
namespace {

int BendsOf(ShapeType type) {
  return type == ShapeType::kPlane ? 0 : type == ShapeType::kCylinder ? 1 : 2;
}

// With few points a gain comes by chance, so this asks for a chi2 of 16 as
// well.
double GainFor(double count, const ExtractionOptions& options) {
  return std::min(options.curved_gain, std::exp(-8 / count));
}

// Every tangent plane of a cone passes through its apex.
Surface GuessCone(const Points& points, const Points& normals) {
  const Eigen::Vector3d centroid = CentroidOf(points);
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (std::size_t i = 0; i < points.size(); ++i) {
    scatter.noalias() += normals[i] * normals[i].transpose();
    pull += normals[i] * normals[i].dot(points[i] - centroid);
  }
  const Eigen::Vector3d apex = centroid + scatter.ldlt().solve(pull);
  SpreadSums slants(Eigen::Vector3d::Zero());
  for (const Eigen::Vector3d& point : points) {
    slants.Add((point - apex).normalized());
  }
  const Spread spread = slants.ToSpread();
  const double cosine = spread.centroid.dot(spread.axes.col(0));
  return {ShapeType::kCone, apex,
          std::copysign(1.0, cosine) * spread.axes.col(0),
          std::sqrt(1 - cosine * cosine) / std::abs(cosine)};
}

// The least sum of squares of two planes, with the points parted somewhere in
// their order.
double SquaresOfTwoPlanes(const Points& points) {
  constexpr std::size_t kParts = 8;
  std::array<double, kParts> squares = {};
  const auto add_side = [&](auto point, bool from_the_end) {
    SpreadSums sums(points[0]);
    std::size_t taken = 0;
    for (std::size_t part = 1; part < kParts; ++part) {
      const std::size_t cut = from_the_end ? kParts - part : part;
      const std::size_t before = points.size() * cut / kParts;
      const std::size_t count = from_the_end ? points.size() - before : before;
      for (; taken < count; ++taken) sums.Add(*point++);
      if (count > 0) squares[cut] += count * sums.ToSpread().variances[0];
    }
  };
  add_side(points.begin(), false);
  add_side(points.rbegin(), true);
  return *std::min_element(squares.begin() + 1, squares.end());
}

// The fits of each type to one set of points, and the best of them.
class TypeContest {
 public:
  TypeContest(const Points& points, const Spread& spread,
              const ExtractionOptions& options, double outlier_distance)
      : points_(points),
        spread_(spread),
        options_(options),
        outlier_distance_(outlier_distance),
        count_(static_cast<double>(points.size())),
        best_{ShapeType::kPlane, spread.centroid, spread.axes.col(0), 0},
        least_(Score(std::sqrt(spread.variances[0]), 3, 0)) {}

  const Surface& best() const { return best_; }

  // Fits from the nearest of the starts, and returns that fit.
  std::optional<Surface> EnterFrom(const std::vector<Surface>& starts) {
    const double widest = 4 * LengthOfVariance(spread_.variances[2]);
    const Surface* nearest = nullptr;
    double least = HUGE_VAL;
    for (const Surface& start : starts) {
      if (!IsRealSurface(start) ||
          RadiusAt(start, spread_.centroid) * options_.min_arc > widest) {
        continue;
      }
      const double rms = RmsDistance(start, points_, outlier_distance_);
      if (rms < least) {
        least = rms;
        nearest = &start;
      }
    }
    if (nearest == nullptr) return std::nullopt;
    const Surface fit =
        FitSurface(*nearest, points_, FitSize::kFree, outlier_distance_ / 2);
    Enter(fit);
    return fit;
  }

  void Enter(const Surface& fit) {
    if (fit.type == ShapeType::kCone) {
      const double half_angle = std::atan(fit.size);
      if (half_angle < options_.min_cone_angle ||
          half_angle > M_PI / 2 - options_.min_arc) {
        return;
      }
    }
    const double score = Score(RmsDistance(fit, points_, outlier_distance_),
                               DegreesOfFreedom(fit), BendsOf(fit.type));
    if (score < least_ && ArcOf(fit, points_) >= options_.min_arc) {
      least_ = score;
      best_ = fit;
    }
  }

  // Whether the points show the best fit's curve, and not an edge or just three
  // scan lines, through which some circle always passes.
  bool ShowsCurve() const {
    const Points normals = NormalsAt(best_, points_);
    const Eigen::Vector3d along_arc = SpreadOf(normals).axes.col(2);
    std::vector<std::pair<double, std::size_t>> places;
    places.reserve(points_.size());
    for (const Eigen::Vector3d& normal : normals) {
      places.emplace_back(along_arc.dot(normal), places.size());
    }
    std::sort(places.begin(), places.end());
    Points in_order;
    in_order.reserve(points_.size());
    double widest = 0;
    double second_widest = 0;
    double last = places[0].first;
    for (const auto& [place, index] : places) {
      in_order.push_back(points_[index]);
      second_widest = std::max(second_widest, std::min(widest, place - last));
      widest = std::max(widest, place - last);
      last = place;
    }
    // Four even lines leave two thirds of the arc in their two widest gaps.
    if (widest + second_widest >= 0.7 * (last - places[0].first)) return false;
    // Two planes have six unknowns, and the best of several cuts gains as much.
    return Score(std::sqrt(SquaresOfTwoPlanes(in_order) / count_), 12, 1) >=
           least_;
  }

 private:
  double Score(double rms, int unknowns, int bends) const {
    return rms * std::sqrt(count_ / std::max(count_ - unknowns, 1.0)) /
           std::pow(GainFor(count_, options_), bends);
  }

  const Points& points_;
  const Spread& spread_;
  const ExtractionOptions& options_;
  double outlier_distance_;
  double count_;
  Surface best_;
  double least_;
};

}  // namespace

double ArcOf(const Surface& surface, const Points& points) {
  Surface round = surface;
  // A cone's arc is about its axis, whatever its slant.
  if (round.type == ShapeType::kCone) round.type = ShapeType::kCylinder;
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (const Eigen::Vector3d& point : points) {
    sum += OffsetFrom(round, point).normal;
  }
  // The mean over an arc of 2x is sin(x) / x. The series inverts that to 1%.
  const double lack = std::max(1 - sum.norm() / points.size(), 0.0);
  return 2 * std::sqrt(6 * lack) * (1 + lack * (0.13 + 0.15 * lack));
}

std::optional<Surface> SimplestSurface(const Points& all_points,
                                       const Points& all_normals,
                                       const std::optional<Surface>& hint,
                                       const ExtractionOptions& options,
                                       double outlier_distance) {
  const Points points = Subsample(all_points, kPointsForAType);
  const Spread spread = SpreadOf(points);
  TypeContest contest(points, spread, options, outlier_distance);
  const Bow bow = BowOf(points, spread);
  const bool is_sheet = 16 * spread.variances[0] < spread.variances[1];
  if (is_sheet && bow.rms > std::sqrt(GainFor(points.size(), options) *
                                      spread.variances[0])) {
    return contest.best();
  }

  const Points normals = Subsample(all_normals, kPointsForAType);
  const auto with_hint = [&](std::vector<Surface> starts) {
    if (hint && hint->type == starts[0].type) starts.push_back(*hint);
    return starts;
  };
  const std::optional<Surface> cylinder = contest.EnterFrom(with_hint(
      {GuessRound(ShapeType::kCylinder, points, bow.straightest),
       GuessRound(ShapeType::kCylinder, points, AxisAcross(normals)),
       GuessRound(ShapeType::kCylinder, points, spread.axes.col(2))}));
  contest.EnterFrom(with_hint(
      {GuessRound(ShapeType::kSphere, points, Eigen::Vector3d::UnitZ())}));
  std::vector<Surface> cones = with_hint({GuessCone(points, normals)});
  if (cylinder) cones.push_back(FitTapered(*cylinder, points));
  contest.EnterFrom(cones);
  if (contest.best().IsCurved() && !contest.ShowsCurve()) return std::nullopt;
  return contest.best();
}

}  // namespace quadopt
