#include "quadopt/geometry/surface_descent.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>
#include "quadopt/geometry/distance.h"

namespace quadopt {
namespace {

constexpr int kMaxDescentPoints = 256;

// One number for each point, side by side for vector instructions.
using PointColumn =
    Eigen::Array<double, Eigen::Dynamic, 1, 0, kMaxDescentPoints, 1>;

// A curved surface about a point of its axis beside the data. Unlike its apex,
// these numbers stay finite as a cone becomes a cylinder.
struct Revolution {
  ShapeType type;
  Eigen::Vector3d centre;
  Eigen::Vector3d axis;
  double radius;
  double half_angle;
};

Revolution ToRevolution(const Surface& surface, const Eigen::Vector3d& near) {
  const double height = surface.type == ShapeType::kSphere
                            ? 0
                            : surface.axis.dot(near - surface.origin);
  const bool cone = surface.type == ShapeType::kCone;
  return {surface.type, surface.origin + height * surface.axis, surface.axis,
          cone ? surface.size * height : surface.size,
          cone ? std::atan(surface.size) : 0};
}

Surface FromRevolution(const Revolution& body) {
  if (body.type != ShapeType::kCone) {
    return {body.type, body.centre, body.axis, body.radius};
  }
  const double slope = std::max(std::abs(std::tan(body.half_angle)), 1e-6);
  const Eigen::Vector3d axis = std::copysign(1.0, body.half_angle) * body.axis;
  return {body.type, body.centre - axis * body.radius / slope, axis, slope};
}

// Levenberg-Marquardt. A step is a shift across the axis (2), a tilt of it (2),
// the radius and the half-angle. A sphere shifts along its axis in place of the
// first tilt.
class Descent {
 public:
  Descent(const Points& points, FitSize size, double outlier_distance)
      : size_(size),
        inverse_outlier_distance_(1 / outlier_distance),
        x_(points.size()),
        y_(points.size()),
        z_(points.size()) {
    for (int i = 0; i < x_.size(); ++i) {
      x_[i] = points[i].x();
      y_[i] = points[i].y();
      z_[i] = points[i].z();
    }
  }

  Revolution From(Revolution body) const {
    constexpr int kMaxTrials = 16;
    constexpr double kLeastGain = 2e-3;
    Linearized here = Linearize(body);
    double damping = 1e-6;
    for (int trial = 0; trial < kMaxTrials; ++trial) {
      Matrix6d damped = here.hessian;
      // The constant pins the steps that this type does not have.
      damped.diagonal() = (1 + damping) * damped.diagonal().array() + 1e-20;
      const Vector6d step = -damped.llt().solve(here.gradient);
      if (!(-step.dot(here.gradient) > kLeastGain * here.cost)) break;
      const Revolution moved = Moved(body, step);
      if (moved.radius > 0 && std::abs(moved.half_angle) < M_PI / 2) {
        const Linearized there = Linearize(moved);
        if (there.cost < here.cost) {
          body = moved;
          here = there;
          damping /= 10;
          continue;
        }
      }
      damping = std::max(30 * damping, 1e-4);
    }
    return body;
  }

 private:
  struct Linearized {
    Matrix6d hessian;
    Vector6d gradient;
    double cost;
  };

  static Revolution Moved(Revolution body, const Vector6d& step) {
    const Eigen::Vector3d u = body.axis.unitOrthogonal();
    const Eigen::Vector3d v = body.axis.cross(u);
    body.centre += step[0] * u + step[1] * v;
    if (body.type == ShapeType::kSphere) {
      body.centre += step[2] * body.axis;
    } else {
      body.axis = (body.axis + step[2] * u + step[3] * v).normalized();
    }
    body.radius += step[4];
    body.half_angle += step[5];
    return body;
  }

  Linearized Linearize(const Revolution& body) const {
    const auto along = [&](const Eigen::Vector3d& way) -> PointColumn {
      return (x_ - body.centre.x()) * way.x() +
             (y_ - body.centre.y()) * way.y() +
             (z_ - body.centre.z()) * way.z();
    };
    const Eigen::Vector3d across = body.axis.unitOrthogonal();
    const PointColumn u = along(across);
    const PointColumn v = along(body.axis.cross(across));
    const PointColumn w = along(body.axis);
    const bool sphere = body.type == ShapeType::kSphere;
    const double cosine = std::cos(body.half_angle);
    const double sine = std::sin(body.half_angle);
    const PointColumn radius =
        (u.square() + v.square() + (sphere ? 1.0 : 0.0) * w.square() + 1e-30)
            .sqrt();
    const Profile<double> profile = {body.radius, cosine, sine};
    const PointColumn inwards = -cosine / radius;
    std::array<PointColumn, 6> rows;
    rows[0] = inwards * u;
    rows[1] = inwards * v;
    if (sphere) {
      rows[2] = inwards * w;
    } else {
      rows[2] = rows[0] * w - sine * u;
      rows[3] = rows[1] * w - sine * v;
    }
    const bool cone = body.type == ShapeType::kCone;
    if (cone || size_ == FitSize::kFree) rows[4].setConstant(u.size(), -cosine);
    if (cone && size_ == FitSize::kFree) {
      rows[5] = profile.DistanceByHalfAngle(radius, w);
    }
    return Summed(rows, profile.Distance(radius, w));
  }

  // An empty row is a step that is not taken.
  Linearized Summed(const std::array<PointColumn, 6>& rows,
                    const PointColumn& distance) const {
    const PointColumn weight =
        1 / (1 + (inverse_outlier_distance_ * distance).square());
    // This loss is near enough to Cauchy's to tell a gain, and has no log.
    Linearized sums = {Matrix6d::Zero(), Vector6d::Zero(),
                       (weight.sqrt() * distance.square()).sum()};
    for (int i = 0; i < 6; ++i) {
      if (rows[i].size() == 0) continue;
      const PointColumn weighted = weight * rows[i];
      sums.gradient[i] = (weighted * distance).sum();
      for (int j = 0; j <= i; ++j) {
        if (rows[j].size() != 0)
          sums.hessian(i, j) = (weighted * rows[j]).sum();
      }
    }
    return sums;
  }

  FitSize size_;
  double inverse_outlier_distance_;
  PointColumn x_, y_, z_;
};

}  // namespace

Bow BowOf(const Points& points, const Spread& spread) {
  const Eigen::Array3d sigmas = spread.variances.cwiseSqrt().array() + 1e-30;
  Matrix6d hessian = 1e-9 * Matrix6d::Identity();
  Vector6d gradient = Vector6d::Zero();
  for (const Eigen::Vector3d& point : points) {
    const Eigen::Vector3d local =
        spread.axes.transpose() * (point - spread.centroid);
    const double u = local[1] / sigmas[1];
    const double v = local[2] / sigmas[2];
    Vector6d row;
    row << u * u, u * v, v * v, u, v, 1;
    hessian.noalias() += row * row.transpose();
    gradient += local[0] * row;
  }
  const Vector6d terms = hessian.llt().solve(gradient);
  const double uu = terms[0] / (sigmas[1] * sigmas[1]);
  const double uv = terms[1] / (sigmas[1] * sigmas[2]);
  const double vv = terms[2] / (sigmas[2] * sigmas[2]);
  const double sign = std::copysign(1.0, uu + vv);
  const double steepest = std::atan2(sign * uv, sign * (uu - vv)) / 2;
  const double explained = terms.dot(gradient) / points.size();
  return {std::sqrt(std::max(spread.variances[0] - explained, 0.0)),
          std::cos(steepest) * spread.axes.col(2) -
              std::sin(steepest) * spread.axes.col(1)};
}

Surface GuessRound(ShapeType type, const Points& points,
                   const Eigen::Vector3d& axis) {
  const Eigen::Vector3d centroid = CentroidOf(points);
  const Eigen::Vector3d ignored =
      type == ShapeType::kSphere ? Eigen::Vector3d::Zero() : axis;
  Eigen::Matrix3d scatter = ignored * ignored.transpose();
  Eigen::Vector3d skew = Eigen::Vector3d::Zero();
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    Eigen::Vector3d offset = point - centroid;
    offset -= ignored * ignored.dot(offset);
    scatter.noalias() += offset * offset.transpose();
    skew += offset * offset.squaredNorm() / 2;
    squares += offset.squaredNorm();
  }
  const Eigen::Vector3d centre = scatter.ldlt().solve(skew);
  return {type, centroid + centre, axis,
          std::sqrt(centre.squaredNorm() + squares / points.size())};
}

Points NormalsAt(const Surface& surface, const Points& points) {
  Points normals;
  normals.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    normals.push_back(OffsetFrom(surface, point).normal);
  }
  return normals;
}

Eigen::Vector3d AxisAcross(const Points& normals) {
  SpreadSums sums(Eigen::Vector3d::Zero());
  for (const Eigen::Vector3d& normal : normals) {
    sums.Add(normal);
    sums.Add(-normal);
  }
  return sums.ToSpread().axes.col(0);
}

Surface FitSurface(const Surface& start, const Points& points, FitSize size,
                   double outlier_distance) {
  if (!start.IsCurved()) {
    const Spread spread = SpreadOf(points);
    Surface plane = {ShapeType::kPlane, spread.centroid, spread.axes.col(0), 0};
    if (plane.axis.dot(start.axis) < 0) plane.axis *= -1;
    return plane;
  }
  const Points sample = Subsample(points, kMaxDescentPoints);
  const Eigen::Vector3d centroid = CentroidOf(sample);
  const Revolution body = Descent(sample, size, outlier_distance)
                              .From(ToRevolution(start, centroid));
  return BesidePoint(FromRevolution(body), centroid);
}

Surface FitTapered(const Surface& cylinder, const Points& points) {
  const Points sample = Subsample(points, kMaxDescentPoints);
  Revolution start = ToRevolution(cylinder, CentroidOf(sample));
  start.type = ShapeType::kCone;
  return FromRevolution(Descent(sample, FitSize::kFree, HUGE_VAL).From(start));
}

double RmsDistance(const Surface& surface, const Points& points,
                   double outlier_distance) {
  double squares = 0;
  for (const Eigen::Vector3d& point : points) {
    const double distance = OffsetFrom(surface, point).distance;
    squares +=
        std::min(distance * distance, outlier_distance * outlier_distance);
  }
  return std::sqrt(squares / points.size());
}

double RobustDistance(const Surface& surface, const Points& points) {
  std::vector<double> distances;
  distances.reserve(points.size());
  for (const Eigen::Vector3d& point : points) {
    distances.push_back(std::abs(OffsetFrom(surface, point).distance));
  }
  return RobustSigma(std::move(distances));
}

}  // namespace quadopt
