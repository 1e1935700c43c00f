#include "quadopt/as_built/site.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/export/scenery.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/main_part.h"

namespace quadopt {
namespace {

Eigen::MatrixXd StepsOf(const Shape& shape, const Eigen::Vector3d& axis) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  const Eigen::Matrix3d axes = shape.frame_from_shape.rotation.matrix();
  Eigen::MatrixXd steps = Eigen::MatrixXd::Zero(7, traits.DegreesOfFreedom());
  int column = 0;
  for (int i = 0; i < 3; ++i) {
    if (traits.translation_mask[i]) steps.col(column++).head<3>() = axes.col(i);
  }
  for (int i = 0; i < 3; ++i) {
    if (traits.FeelsTurn(i))
      steps.col(column++).segment<3>(3) = axes.col(i).cross(axis);
  }
  if (traits.num_sizes > 0) steps(6, column) = 1;
  return steps;
}

Element ElementOf(const Landmark& landmark, const Shape& shape,
                  const Patch& patch) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  Element element;
  element.id = landmark.id;
  element.surface.type = landmark.type;
  element.surface.origin = shape.frame_from_shape.translation;
  if (traits.principal_axis >= 0)
    element.surface.axis = PrincipalDirection(shape);
  if (traits.num_sizes > 0) element.surface.size = shape.size.x();
  element.patch = patch;
  element.steps = StepsOf(shape, element.surface.axis);
  element.middle = MiddleOf(patch);
  element.span = HasEnds(patch)          ? patch.high - patch.low
                 : patch.outline.empty() ? 2 * element.surface.size
                                         : std::sqrt(AreaOf(patch));
  if (landmark.extent) {
    element.scatter = landmark.extent->rms_distance.value_or(0);
    element.points = static_cast<double>(landmark.extent->points.value_or(0));
  }
  return element;
}

std::vector<Points> EyesOf(const Graph& graph) {
  const IdIndex poses(graph.poses);
  const IdIndex landmarks(graph.landmarks);
  std::vector<Points> eyes(graph.landmarks.size());
  if (graph.poses.size() < 2) return eyes;
  for (const Observation& view : graph.observations) {
    if (const auto& pose = graph.poses[poses[view.pose]].world_from_pose)
      eyes[landmarks[view.landmark]].push_back(pose->translation);
  }
  return eyes;
}

}  // namespace

std::vector<Element> ElementsOf(const Graph& graph,
                                const std::set<Id>& left_out) {
  constexpr std::size_t kEnoughEyes = 64;
  const Scenery scenery = SceneryOf(graph);
  const std::vector<std::optional<Shape>> shapes = LandmarkShapes(graph);
  const std::vector<Points> eyes = EyesOf(graph);
  const std::set<Id> adrift = LandmarksAdrift(graph);
  std::vector<Element> elements;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    const Landmark& landmark = graph.landmarks[i];
    const std::optional<Shape>& shape = shapes[i];
    const auto& [patch, drifted] = scenery.landmarks[i];
    if (!shape || !patch || drifted || landmark.type == ShapeType::kPoint ||
        Traits(shape->shape_class).num_sizes > 1 ||
        adrift.count(landmark.id) + left_out.count(landmark.id) > 0)
      continue;
    elements.push_back(ElementOf(landmark, *shape, *patch));
    if (!landmark.extent || !landmark.extent->merged)
      elements.back().eyes = EvenSample(eyes[i], kEnoughEyes);
  }
  SortByFallingKey(&Element::span, &elements);
  return elements;
}

Surface Moved(const Element& element, const Eigen::VectorXd& step) {
  const Vector7d change = element.steps.lazyProduct(step);
  Surface surface = element.surface;
  surface.origin += change.head<3>();
  surface.axis = (surface.axis + change.segment<3>(3)).normalized();
  surface.size += change[6];
  return surface;
}

Eigen::MatrixXd JacobianOf(const Gauge& gauge,
                           const std::vector<const Element*>& elements) {
  // Site coordinates run to millions of metres, which would swallow less.
  constexpr double kStep = 1e-5;
  std::vector<Surface> surfaces = Mapped(elements, &Element::surface);
  const Eigen::VectorXd value = gauge(surfaces);
  Eigen::Index columns = 0;
  for (const Element* element : elements) columns += element->steps.cols();
  Eigen::MatrixXd jacobian(value.size(), columns);
  columns = 0;
  for (std::size_t i = 0; i < elements.size(); ++i) {
    const Eigen::Index count = elements[i]->steps.cols();
    for (Eigen::Index k = 0; k < count; ++k) {
      surfaces[i] =
          Moved(*elements[i], kStep * Eigen::VectorXd::Unit(count, k));
      jacobian.col(columns++) = (gauge(surfaces) - value) / kStep;
    }
    surfaces[i] = elements[i]->surface;
  }
  return jacobian;
}

Site::Site(std::vector<Element> elements, const Eigen::Vector3d& up,
           CovarianceOfLandmarks covariance)
    : elements_(std::move(elements)),
      up_(up.normalized()),
      covariance_(std::move(covariance)) {
  // The least turn from z to up.
  const Eigen::Vector3d across = Eigen::Vector3d::UnitZ().cross(up_);
  world_from_plan_.rotation = ExpRotation(
      std::atan2(across.norm(), up_.z()) *
      (across.isZero(0) ? Eigen::Vector3d::UnitX() : across.normalized()));
  if (!elements_.empty()) {
    world_from_plan_.translation =
        MedianPoint(Mapped(elements_, &Element::middle));
  }
}

// Each takes a factorization, so it serves many elements, but all of a large
// site would not fit in memory.
const Site::Neighbourhood& Site::Around(const std::vector<int>& places) const {
  constexpr std::size_t kNeighbours = 200;
  for (const Neighbourhood& each : known_) {
    if (std::all_of(places.begin(), places.end(), [&](int place) {
          return each.first_rows.count(place) > 0;
        }))
      return each;
  }
  std::vector<std::size_t> members =
      RisingOrder(Mapped(elements_, [&](const Element& element) {
        return (element.middle - elements_[places[0]].middle).norm();
      }));
  members.resize(std::min(members.size(), kNeighbours));
  members.insert(members.end(), places.begin(), places.end());
  SortUnique(&members);
  Neighbourhood around;
  Eigen::Index rows = 0;
  for (const std::size_t member : members) {
    around.first_rows[static_cast<int>(member)] = rows;
    rows += elements_[member].steps.cols();
  }
  around.covariance = covariance_(Mapped(
      members, [&](std::size_t member) { return elements_[member].id; }));
  return known_.emplace_back(std::move(around));
}

Estimate Site::Measure(const std::vector<int>& places,
                       const Gauge& gauge) const {
  const Neighbourhood& around = Around(places);
  std::vector<const Element*> elements;
  std::vector<Eigen::Index> rows;
  for (const int place : places) {
    elements.push_back(&elements_[place]);
    for (Eigen::Index k = 0; k < elements_[place].steps.cols(); ++k)
      rows.push_back(around.first_rows.at(place) + k);
  }
  const Eigen::MatrixXd jacobian = JacobianOf(gauge, elements);
  const Eigen::MatrixXd covariance = around.covariance(rows, rows);
  return {gauge(Mapped(elements, &Element::surface)),
          jacobian * covariance * jacobian.transpose()};
}

}  // namespace quadopt
