#pragma once

// A solved graph's landmarks as the parts of a building or plant, and how well
// anything that is computed from them is known.

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "quadopt/geometry/patch.h"
#include "quadopt/geometry/surface.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Of these landmarks together, with the rows of their Uncertainty. It may throw
// InputError.
using CovarianceOfLandmarks =
    std::function<Eigen::MatrixXd(const std::vector<Id>&)>;

// A plane, line, sphere, circular cylinder or circular cone, in the world.
struct Element {
  Id id = 0;
  Surface surface;
  Patch patch;
  // What each row of its covariance does to the origin, the axis and the size.
  Eigen::MatrixXd steps = Eigen::MatrixXd(7, 0);
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  double span = 0;     // Its length, or the root of its area.
  double scatter = 0;  // The RMS distance of its points, if known.
  double points = 0;
  // Where it was seen from. A graph of one pose may be a merged cloud's, and so
  // has none.
  Points eyes;

  bool Is(ShapeType type) const { return surface.type == type; }
};

// The largest first. Landmarks of parts that lie in frames of their own are
// left out.
std::vector<Element> ElementsOf(const Graph& graph,
                                const std::set<Id>& left_out = {});

Surface Moved(const Element& element, const Eigen::VectorXd& step);

// Numbers that are computed from some surfaces.
using Gauge = std::function<Eigen::VectorXd(const std::vector<Surface>&)>;

// With a column for each step of each element in turn.
Eigen::MatrixXd JacobianOf(const Gauge& gauge,
                           const std::vector<const Element*>& elements);

struct Estimate {
  Eigen::VectorXd value;
  Eigen::MatrixXd covariance;

  double Sigma(int row) const {
    return std::sqrt(std::max(covariance(row, row), 0.0));
  }
};

class Site {
 public:
  Site(std::vector<Element> elements, const Eigen::Vector3d& up,
       CovarianceOfLandmarks covariance);

  const std::vector<Element>& elements() const { return elements_; }
  const Element& operator[](int place) const { return elements_[place]; }
  int size() const { return static_cast<int>(elements_.size()); }

  // The plan's frame has z up, and its origin amid the elements.
  const Rigid3& world_from_plan() const { return world_from_plan_; }
  const Eigen::Vector3d& up() const { return up_; }
  Eigen::Vector3d InPlan(const Eigen::Vector3d& point) const {
    return Inverse(world_from_plan_) * point;
  }
  Eigen::Vector3d InWorld(const Eigen::Vector2d& place, double height) const {
    return world_from_plan_ * Eigen::Vector3d(place.x(), place.y(), height);
  }

  // The gauge gets the surfaces of these elements, which may repeat.
  Estimate Measure(const std::vector<int>& places, const Gauge& gauge) const;

 private:
  struct Neighbourhood {
    std::map<int, Eigen::Index> first_rows;  // By element.
    Eigen::MatrixXd covariance;
  };
  const Neighbourhood& Around(const std::vector<int>& places) const;

  std::vector<Element> elements_;
  Eigen::Vector3d up_;
  Rigid3 world_from_plan_;
  CovarianceOfLandmarks covariance_;
  mutable std::vector<Neighbourhood> known_;
};

}  // namespace quadopt
