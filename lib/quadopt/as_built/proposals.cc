#include "quadopt/as_built/proposals.h"

namespace quadopt {
namespace {

// Of a radian, a radius, or a quarter of the smaller span: two degrees.
constexpr double kNearShare = 0.035;

using Surfaces = std::vector<Surface>;

Eigen::VectorXd OneRow(double value) {
  return Eigen::VectorXd::Constant(1, value);
}

Eigen::Matrix<double, 2, 3> Across(const Eigen::Vector3d& axis) {
  Eigen::Matrix<double, 2, 3> rows;
  rows.row(0) = axis.unitOrthogonal();
  rows.row(1) = axis.cross(axis.unitOrthogonal());
  return rows;
}

Eigen::Vector3d OffsetOfAxis(const Surface& surface,
                             const Eigen::Vector3d& point) {
  const Eigen::Vector3d offset = surface.origin - point;
  return offset - offset.dot(surface.axis) * surface.axis;
}

Proposal ProposeDirections(bool parallel, const Element& a, const Element& b) {
  const std::string_view name = !a.Is(ShapeType::kPoint)
                                    ? (parallel ? "parallel" : "perpendicular")
                                : parallel == b.Is(ShapeType::kPlane) ? "level"
                                                                      : "plumb";
  if (!parallel) {
    return {name, RelationType::kPerpendicular,
            [](const Surfaces& s) { return OneRow(s[0].axis.dot(s[1].axis)); },
            0.5, kNearShare};
  }
  return {name, RelationType::kParallel,
          [across = Across(a.surface.axis)](const Surfaces& s) {
            return Eigen::VectorXd(across * s[0].axis.cross(s[1].axis));
          },
          1 / (2 * M_PI), kNearShare};
}

std::optional<Proposal> ProposeInLine(const Element& a, const Element& b,
                                      double site_span) {
  if (a.Is(ShapeType::kPoint) ||
      a.Is(ShapeType::kPlane) != b.Is(ShapeType::kPlane))
    return std::nullopt;
  const Eigen::Vector3d place = (a.middle + b.middle) / 2;
  const double near = kNearShare * std::min(a.span, b.span) / 4;
  if (a.Is(ShapeType::kPlane)) {
    const double sign = a.surface.axis.dot(b.surface.axis) < 0 ? -1 : 1;
    return Proposal{"coplanar", RelationType::kSame,
                    [=](const Surfaces& s) {
                      return OneRow(sign * s[1].axis.dot(s[1].origin - place) -
                                    s[0].axis.dot(s[0].origin - place));
                    },
                    1 / site_span, near};
  }
  return Proposal{
      "coaxial", RelationType::kCoaxial,
      [=, across = Across(a.surface.axis)](const Surfaces& s) {
        return Eigen::VectorXd(
            across * (OffsetOfAxis(s[1], place) - OffsetOfAxis(s[0], place)));
      },
      1 / (site_span * site_span), near};
}

}  // namespace

std::optional<Proposal> Propose(Likeness likeness, const Element& a,
                                const Element& b, double site_span) {
  if (likeness == Likeness::kEqualSize) {
    const double size = (a.surface.size + b.surface.size) / 2;
    if (a.surface.type != b.surface.type || size == 0) return std::nullopt;
    return Proposal{
        "equal_size", RelationType::kEqualSize,
        [](const Surfaces& s) { return OneRow(s[1].size - s[0].size); },
        1 / size, kNearShare * size};
  }
  if (a.Is(ShapeType::kSphere) || b.Is(ShapeType::kSphere)) return std::nullopt;
  if (likeness == Likeness::kInLine) return ProposeInLine(a, b, site_span);
  return ProposeDirections(likeness == Likeness::kParallel, a, b);
}

void AddToGraph(const Proposal& proposal, const Element& a, const Element& b,
                double sigma, Graph* graph) {
  if (a.Is(ShapeType::kPoint)) {
    const Eigen::Vector3d& up = a.surface.axis;
    LandmarkPrior& prior = graph->landmark_priors.emplace_back();
    prior.landmark = b.id;
    if (proposal.type == RelationType::kParallel) {
      prior.direction = up;
      prior.noise.sigma.rotation = sigma;
      return;
    }
    // It stays free to turn about up.
    prior.direction = up.cross(b.surface.axis).cross(up).normalized();
    prior.noise.information =
        ToUpperTriangle(up * up.transpose() / (sigma * sigma));
    return;
  }
  Relation& relation = graph->relations.emplace_back();
  relation.type = proposal.type;
  relation.first = a.id;
  relation.second = b.id;
  Sigma& sigmas = relation.noise.sigma;
  if (proposal.type == RelationType::kEqualSize) {
    sigmas.size = sigma;
  } else if (proposal.type == RelationType::kSame ||
             proposal.type == RelationType::kCoaxial) {
    relation.origin = (a.middle + b.middle) / 2;
    sigmas.translation = sigma;
    sigmas.rotation = sigma / ((a.middle - b.middle).norm() + a.span);
  } else {
    sigmas.rotation = sigma;
  }
}

}  // namespace quadopt
