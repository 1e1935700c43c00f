#include "quadopt/as_built/piping/fittings.h"

#include "quadopt/as_built/thresholds.h"
#include "quadopt/base/math/chi_square.h"
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// Pipes sag, are out of round and are welded askew by about this share of their
// radius, which no covariance of a fit knows.
constexpr double kWorkmanship = 0.05;
// An elbow's straights end at most this many diameters from its corner.
constexpr double kLongestBend = 3;

using TwoSurfaces = std::vector<Surface>;

bool CouldBeZero(const Site& site, int first, int second, const Gauge& gauge) {
  const Estimate estimate = site.Measure({first, second}, gauge);
  const double radius =
      std::max(site[first].surface.size, site[second].surface.size);
  SmallMatrix covariance = estimate.covariance;
  covariance.diagonal().array() += std::pow(kWorkmanship * radius, 2);
  return Chi2Under(covariance, estimate.value) <
         ChiSquareThreshold(static_cast<int>(estimate.value.size()),
                            kRefusalRate / 10);
}

bool HaveOneSize(const Site& site, int first, int second) {
  return CouldBeZero(site, first, second, [](const TwoSurfaces& s) {
    return Eigen::VectorXd::Constant(1, s[0].size - s[1].size).eval();
  });
}

Eigen::Vector3d OnAxis(const Surface& surface, const Eigen::Vector3d& point) {
  return surface.origin +
         surface.axis.dot(point - surface.origin) * surface.axis;
}

// The end that is nearer to a place, and how far beyond it that lies.
std::pair<int, double> EndTowards(const Element& straight,
                                  const Eigen::Vector3d& place) {
  const double along = straight.surface.axis.dot(place - straight.middle);
  return {along > 0, std::abs(along) - straight.span / 2};
}

// Less of a run may be hidden than was seen.
bool IsWithinReach(const Element& a, const Element& b, double gap) {
  return gap < a.span + b.span;
}

std::optional<Fitting> FittingInLine(const Site& site, int first, int second) {
  const Element& a = site[first];
  const Element& b = site[second];
  const int end_a = EndTowards(a, b.middle).first;
  const int end_b = EndTowards(b, a.middle).first;
  const double gap = EndTowards(a, b.middle).second - b.span / 2;
  // The shorter's axis is known best at its middle.
  const auto offset = [&](const TwoSurfaces& s) {
    return Eigen::VectorXd(OnAxis(s[1], b.middle) - OnAxis(s[0], b.middle));
  };
  if (!IsWithinReach(a, b, gap) ||
      offset({a.surface, b.surface}).norm() > a.surface.size ||
      !CouldBeZero(site, first, second, offset))
    return std::nullopt;
  if (HaveOneSize(site, first, second))
    return Fitting{Fitting::kCoupling, {first, second}, {end_a, end_b}, gap};
  const double diameter = 2 * std::max(a.surface.size, b.surface.size);
  if (std::abs(gap) > kLongestBend * diameter) return std::nullopt;
  return Fitting{Fitting::kReducer, {first, second}, {end_a, end_b}, gap};
}

std::optional<Fitting> FittingAtAnAngle(const Site& site, int first,
                                        int second) {
  if (site[first].surface.size > site[second].surface.size)
    std::swap(first, second);
  const Element& a = site[first];
  const Element& b = site[second];
  const double diameter = 2 * b.surface.size;
  const Eigen::Vector3d corner = WhereAxesMeet(a.surface, b.surface);
  const auto [end_a, beyond_a] = EndTowards(a, corner);
  const auto [end_b, beyond_b] = EndTowards(b, corner);
  const double gap = std::max(beyond_a - kLongestBend * diameter, 0.0) +
                     std::max(beyond_b - kLongestBend * diameter, 0.0);
  const auto skew = [](const TwoSurfaces& s) {
    return Eigen::VectorXd::Constant(
               1, s[0].axis.cross(s[1].axis).normalized().dot(s[1].origin -
                                                              s[0].origin))
        .eval();
  };
  const double apart = std::abs(skew({a.surface, b.surface})[0]);
  const bool a_runs_on = beyond_a < -diameter;
  const bool b_runs_on = beyond_b < -diameter;
  // Both end where a straight at right angles to them would leave and arrive.
  if (apart > diameter && gap < kLongestBend * diameter && !a_runs_on &&
      !b_runs_on && apart < std::min(a.span, b.span) &&
      HaveOneSize(site, first, second))
    return Fitting{Fitting::kOffset, {first, second}, {end_a, end_b}, apart};
  if (!IsWithinReach(a, b, 2 * gap) || apart > b.surface.size ||
      !CouldBeZero(site, first, second, skew))
    return std::nullopt;
  const bool is_one_size = HaveOneSize(site, first, second);
  const double length = std::abs(beyond_a) + std::abs(beyond_b);
  if (is_one_size && !a_runs_on && !b_runs_on)
    return Fitting{Fitting::kElbow, {first, second}, {end_a, end_b}, length};
  if (gap > 0) return std::nullopt;
  if (b_runs_on)
    return Fitting{
        Fitting::kTee, {first, second}, {a_runs_on ? -1 : end_a, -1}};
  if (is_one_size) return Fitting{Fitting::kTee, {second, first}, {end_b, -1}};
  return std::nullopt;
}

}  // namespace

Eigen::Vector3d EndOf(const Element& straight, int end) {
  return straight.middle + (end - 0.5) * straight.span * straight.surface.axis;
}

std::array<Eigen::Vector3d, 2> NearestPoints(const Surface& a,
                                             const Surface& b) {
  const Eigen::Vector3d normal = a.axis.cross(b.axis);
  const Eigen::Vector3d offset = (b.origin - a.origin) / normal.squaredNorm();
  return {a.origin + offset.cross(b.axis).dot(normal) * a.axis,
          b.origin + offset.cross(a.axis).dot(normal) * b.axis};
}

Eigen::Vector3d WhereAxesMeet(const Surface& a, const Surface& b) {
  const auto [on_a, on_b] = NearestPoints(a, b);
  return (on_a + on_b) / 2;
}

std::optional<Fitting> FittingBetween(const Site& site, int first, int second) {
  if (site[first].span < site[second].span) std::swap(first, second);
  return site[first].surface.axis.cross(site[second].surface.axis).norm() <
                 kMostSlope
             ? FittingInLine(site, first, second)
             : FittingAtAnAngle(site, first, second);
}

}  // namespace quadopt
