#include "quadopt/mapping/extraction/regions/cylinder_departure.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

struct OnCylinder {
  double along;
  double angle;
  double distance;
};

std::vector<OnCylinder> Unrolled(const Surface& cylinder,
                                 const Points& points) {
  const Eigen::Vector3d u = cylinder.axis.unitOrthogonal();
  const Eigen::Vector3d v = cylinder.axis.cross(u);
  const Eigen::Vector3d middle = CentroidOf(points);
  return Mapped(points, [&](const Eigen::Vector3d& point) {
    const Offset offset = OffsetFrom(cylinder, point);
    return OnCylinder{cylinder.axis.dot(point - middle) / cylinder.size,
                      std::atan2(v.dot(offset.normal), u.dot(offset.normal)),
                      offset.distance};
  });
}

}  // namespace

double ProfileDeparture(const Surface& cylinder, const Points& points) {
  std::vector<OnCylinder> places = Unrolled(cylinder, points);
  SortByKey(&OnCylinder::angle, &places);
  // Neighbours in angle are mostly far apart along the axis, so the profile is
  // all that they share.
  constexpr std::size_t kNeighbours = 4;
  std::vector<double> products;
  for (std::size_t i = kNeighbours; i < places.size(); ++i) {
    for (std::size_t j = i - kNeighbours; j < i; ++j)
      products.push_back(places[i].distance * places[j].distance);
  }
  if (products.empty()) return 0;
  const auto each = Eigen::ArrayXd::Map(
      products.data(), static_cast<Eigen::Index>(products.size()));
  const double sigma = std::sqrt(each.square().mean() / each.size());
  return std::sqrt(std::max(each.mean() - 3 * sigma, 0.0));
}

double LeastBend(const Surface& cylinder, const Points& points) {
  // The cylinder's own five steps, and a parabola of its axis.
  Matrix7d hessian = 1e-9 * Matrix7d::Identity();
  Vector7d gradient = Vector7d::Zero();
  double squares = 0;
  for (const auto& [along, angle, distance] : Unrolled(cylinder, points)) {
    const Eigen::Vector2d out(std::cos(angle), std::sin(angle));
    Vector7d row;
    row << 1, out, along * out, along * along / 2 * out;
    hessian.noalias() += row * row.transpose();
    gradient += distance / cylinder.size * row;
    squares += std::pow(distance / cylinder.size, 2);
  }
  const Eigen::LDLT<Matrix7d> factors(hessian);
  const Vector7d steps = factors.solve(gradient);
  Vector7d towards = Vector7d::Zero();
  towards.tail<2>() = steps.tail<2>().normalized();
  const double variance = (squares - steps.dot(gradient)) /
                          std::max(points.size() - 7.0, 1.0) *
                          towards.dot(Vector7d(factors.solve(towards)));
  return towards.dot(steps) - 3 * std::sqrt(std::max(variance, 0.0));
}

}  // namespace quadopt
