#include "quadopt/sim/redraw.h"

#include "quadopt/base/math/small_matrix.h"
#include "quadopt/geometry/distance.h"
#include "quadopt/geometry/planar.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/sim/random.h"
#include "quadopt/solve/measure.h"

namespace quadopt {
namespace {

// Rows of information in one unit.
struct UnitRows {
  const SigmaPart& part;
  size_t count;
};
UnitRows Radians(size_t count) { return {kSigmaParts[0], count}; }
UnitRows Metres(size_t count) { return {kSigmaParts[1], count}; }
UnitRows Sizes(size_t count) { return {kSigmaParts[2], count}; }

// No sensor reports a size of zero or less.
double NoisySize(double size, double error) {
  return std::max(size + error, size / 100);
}

double SignedDistance(const Shape& shape, const Eigen::Vector3d& point) {
  const Eigen::Vector3d own = Inverse(shape.frame_from_shape) * point;
  if (shape.shape_class == ShapeClass::kPlane) return own.x();
  return DistanceToSurface(Traits(shape.shape_class), ListedSizes(shape).data(),
                           own);
}

class Redrawer {
 public:
  Redrawer(const Graph& truth, double multiple, std::int64_t seed)
      : truth_(truth),
        poses_(truth.poses),
        landmarks_(truth.landmarks),
        shapes_(LandmarkShapes(truth)),
        multiple_(multiple),
        random_(static_cast<std::uint64_t>(seed), 0) {}

  void Redraw(Odometry* edge) {
    const Rigid3 error = MotionOf(Draw({Metres(3), Radians(3)}, &edge->noise));
    const Rigid3 to = PoseOf(edge->to);
    // The frame in which the error is stated.
    const Rigid3 frame =
        edge->error_in_world
            ? Inverse(to)
            : Normalized(edge->to_from_sensor.value_or(Rigid3()));
    edge->from_from_to = InPlane(Inverse(PoseOf(edge->from)) * to * frame *
                                 Inverse(error) * Inverse(frame));
  }

  void Redraw(PosePrior* prior) {
    const Rigid3 sensor =
        PoseOf(prior->pose) *
        (prior->mount ? PoseOf(*prior->mount)
                      : Normalized(prior->pose_from_sensor.value_or(Rigid3())));
    const bool has_turn = prior->quaternion || prior->world_direction;
    const SmallVector error =
        Draw({Metres(prior->position ? 3 : 0), Radians(has_turn ? 3 : 0)},
             &prior->noise);
    if (prior->world_direction) {
      prior->measured_direction = InPlane(
          sensor.rotation.conjugate() * prior->world_direction->normalized() -
          error.head<3>());
    } else if (!prior->quaternion) {
      prior->position = InPlane(sensor.translation - error.head<3>());
    } else {
      SmallVector motion = SmallVector::Zero(6);
      motion.tail(error.size()) = error;
      const Rigid3 measured = InPlane(sensor * Inverse(MotionOf(motion)));
      prior->quaternion = measured.rotation;
      if (prior->position) prior->position = measured.translation;
    }
  }

  void Redraw(Observation* observation) {
    ShapeRecord& record = observation->shape;
    Rigid3 sensor = PoseOf(observation->pose);
    if (observation->mount) sensor = sensor * PoseOf(*observation->mount);
    Shape shape =
        SlidTowards(Inverse(sensor) * ShapeOf(observation->landmark),
                    record.position.value_or(Eigen::Vector3d::Zero()));
    const ShapeType type = Traits(shape.shape_class).type;
    if (!record.quadric)
      shape = WithClass(shape,
                        *ClassOf(type, static_cast<int>(record.size.size())));
    std::vector<double> sizes = ListedSizes(shape);
    Noise& noise = observation->noise;
    if (StatedMatrix(noise).empty())
      noise.sigma = FilledIn(noise.sigma, truth_.observation_sigma);
    SmallVector error = SmallVector::Zero(9);
    const SmallVector drawn =
        Draw({Metres(3), Radians(type == ShapeType::kPoint ? 0 : 3),
              Sizes(sizes.size())},
             &noise);
    error.head(drawn.size()) = drawn;
    Rigid3& frame = shape.frame_from_shape;
    frame = {PortableExpRotation(error.segment<3>(3)) * frame.rotation,
             InPlane(frame.translation + error.head<3>())};
    for (size_t i = 0; i < sizes.size(); ++i)
      sizes[i] = NoisySize(sizes[i], error[6 + static_cast<int>(i)]);
    shape.size = AxisSizes(shape.shape_class, sizes.data());
    if (record.quadric) {
      record.quadric = Compose(shape);
    } else {
      record = ToRecord(shape);
    }
  }

  void Redraw(PartialObservation* part) {
    const Shape shape = Inverse(PoseOf(part->pose)) * ShapeOf(part->landmark);
    const SmallVector error =
        Draw({Radians(part->direction ? 1 : 0), Metres(1)}, &part->noise);
    const double offset = error[error.size() - 1];
    if (shape.shape_class == ShapeClass::kLine) {
      // Its one number of noise holds for both ways across the line.
      Noise again = part->noise;
      part->position =
          SlidTowards(shape, part->position).frame_from_shape *
          Eigen::Vector3d(offset,
                          Scatter({Metres(1)}, &again)[0] * (multiple_ > 0), 0);
      return;
    }
    Eigen::Vector3d normal;
    // Some distances are right to first order only.
    for (int step = 0; step < 5; ++step) {
      const double distance = SignedDistance(shape, part->position);
      for (int i = 0; i < 3; ++i)
        normal[i] = SignedDistance(shape, part->position +
                                              1e-6 * Eigen::Vector3d::Unit(i)) -
                    distance;
      normal.normalize();
      part->position += (offset - distance) * normal;
    }
    if (!part->direction) return;
    const Eigen::Vector3d unit = part->direction->normalized();
    part->direction = unit + (error[0] - unit.dot(normal)) * normal;
  }

  void Redraw(BearingRange* sight) {
    const Eigen::Vector3d seen =
        Inverse(PoseOf(sight->pose) *
                Normalized(sight->pose_from_sensor.value_or(Rigid3()))) *
        (sight->to ? PoseOf(*sight->to)
                   : ShapeOf(*sight->landmark).frame_from_shape)
            .translation;
    const SmallVector error =
        Draw({Radians(sight->bearing ? 2 : 0), Metres(sight->range ? 1 : 0)},
             &sight->noise);
    if (sight->range)
      sight->range = std::abs(seen.norm() - error[error.size() - 1]);
    if (!sight->bearing) return;
    sight->bearing = InPlane(
        RotationAlong(seen) *
        PortableExpRotation({0, truth_.planar ? 0 : error[1], -error[0]}) *
        Eigen::Vector3d::UnitX());
  }

  void Redraw(LandmarkPrior* prior) {
    const Shape shape = ShapeOf(prior->landmark);
    const int first = prior->direction ? 3 : 0;
    const SmallVector error = Draw({Radians(first),
                                    Metres(prior->position   ? 3
                                           : prior->distance ? 1
                                                             : 0),
                                    Sizes(prior->size.size())},
                                   &prior->noise);
    const Eigen::Vector3d origin =
        prior->origin.value_or(Eigen::Vector3d::Zero());
    const Eigen::Vector3d offset =
        SlidTowards(shape, origin).frame_from_shape.translation - origin;
    double distance = offset.norm();
    if (prior->direction) {
      Eigen::Vector3d own = PrincipalDirection(shape);
      if (own.dot(*prior->direction) < 0) own = -own;
      prior->direction = own - error.head<3>();
      if (shape.shape_class == ShapeClass::kPlane) distance = own.dot(offset);
    }
    // Zero says that it passes through the origin, and is no measured value.
    if (prior->distance.value_or(0) != 0)
      prior->distance = std::copysign(distance - error[first], distance);
    if (prior->position)
      prior->position =
          InPlane(shape.frame_from_shape.translation - error.head<3>());
    const std::vector<double> sizes = ListedSizes(shape);
    const auto count = static_cast<int>(prior->size.size());
    for (int i = 0; i < count; ++i)
      prior->size[i] = NoisySize(sizes[i], error.tail(count)[i]);
  }

  // `distance` is the true one, for a relation of that type.
  void Redraw(Relation* relation, double distance) {
    if (relation->distance.value_or(0) != 0 && !relation->origin &&
        !std::isnan(distance))
      relation->distance =
          std::abs(distance - Draw({Metres(1)}, &relation->noise)[0]);
    if (relation->difference.size() != 3) return;
    Eigen::Vector3d::Map(relation->difference.data()) =
        InPlane(ShapeOf(relation->second).frame_from_shape.translation -
                ShapeOf(relation->first).frame_from_shape.translation -
                Draw({Metres(3)}, &relation->noise).head<3>());
  }

 private:
  Rigid3 PoseOf(Id id) const {
    return Normalized(
        truth_.poses[poses_[id]].world_from_pose.value_or(Rigid3()));
  }
  Shape ShapeOf(Id id) const { return shapes_[landmarks_[id]].value(); }

  Rigid3 InPlane(const Rigid3& pose) const {
    return truth_.planar ? Flattened(pose) : pose;
  }
  Eigen::Vector3d InPlane(const Eigen::Vector3d& vector) const {
    return {vector.x(), vector.y(), truth_.planar ? 0 : vector.z()};
  }

  Rigid3 MotionOf(SmallVector rows) const {
    if (truth_.planar) rows.segment<3>(2).setZero();
    return {PortableExpRotation(rows.tail<3>()), rows.head<3>()};
  }

  // One draw from the noise, which gets default sigmas where it lacks any. What
  // the information does not measure comes out as zero.
  SmallVector Scatter(std::initializer_list<UnitRows> units, Noise* noise) {
    SmallVector error;
    if (!StatedMatrix(*noise).empty()) {
      const SmallMatrix information = FromUpperTriangle(InformationOf(*noise));
      // On a unit diagonal, the rank does not depend on the units.
      const SmallVector scale =
          (information.diagonal().array() > 0)
              .select(information.diagonal().cwiseSqrt().cwiseInverse(), 0);
      const SmallEigenpairs eigen = EigenpairsOf(
          SmallMatrix(scale.asDiagonal() * information * scale.asDiagonal()));
      error.setZero(information.rows());
      for (int i = 0; i < error.size(); ++i) {
        if (eigen.values[i] > 1e-5)
          error += random_.Normal(1 / std::sqrt(eigen.values[i])) *
                   eigen.vectors.col(i);
      }
      return scale.cwiseProduct(error);
    }
    const Options defaults;
    const Sigma usual =
        FilledIn(noise->sigma, {defaults.default_rotation_sigma,
                                defaults.default_translation_sigma,
                                defaults.default_size_sigma});
    for (const auto& [part, count] : units) {
      const std::vector<double>& axes = usual.*part.axes;
      if (count > 0) noise->sigma.*part.all = usual.*part.all;
      for (size_t i = 0; i < count; ++i) {
        error.conservativeResize(error.size() + 1);
        error[error.size() - 1] = random_.Normal(
            axes.empty() ? *(usual.*part.all) : axes[i % axes.size()]);
      }
    }
    return error;
  }

  // The same at the multiple, which the noise then states.
  SmallVector Draw(std::initializer_list<UnitRows> units, Noise* noise) {
    SmallVector error = multiple_ * Scatter(units, noise);
    if (multiple_ == 0) return error;
    for (double& entry : noise->information) entry /= multiple_ * multiple_;
    for (double& entry : noise->covariance) entry *= multiple_ * multiple_;
    for (const SigmaPart& part : kSigmaParts) {
      if (std::optional<double>& all = noise->sigma.*part.all)
        *all *= multiple_;
      for (double& each : noise->sigma.*part.axes) each *= multiple_;
    }
    return error;
  }

  const Graph& truth_;
  const IdIndex poses_;
  const IdIndex landmarks_;
  const std::vector<std::optional<Shape>> shapes_;
  const double multiple_;
  Random random_;
};

}  // namespace

Graph Redrawn(Graph truth, double multiple, std::int64_t seed,
              const Summary& solved) {
  std::vector<std::array<Vertex, 2>> pairs;
  for (const Relation& relation : truth.relations)
    pairs.push_back({{{relation.first, true}, {relation.second, true}}});
  const std::vector<Separation> separations = Measure(truth, pairs, {}, solved);
  Redrawer redrawer(truth, multiple, seed);
  const auto redraw = [&](std::string_view list, auto* records) {
    const std::vector<int>& wrong = Rejected(solved, list);
    for (int i = 0; i < static_cast<int>(records->size()); ++i) {
      if (std::binary_search(wrong.begin(), wrong.end(), i)) continue;
      if constexpr (std::is_same_v<decltype(records), std::vector<Relation>*>) {
        redrawer.Redraw(&(*records)[i], separations[i].distance);
      } else {
        redrawer.Redraw(&(*records)[i]);
      }
    }
  };
  redraw("observations", &truth.observations);
  redraw("partial_observations", &truth.partial_observations);
  redraw("odometry", &truth.odometry);
  redraw("priors", &truth.priors);
  redraw("landmark_priors", &truth.landmark_priors);
  redraw("relations", &truth.relations);
  redraw("bearing_ranges", &truth.bearing_ranges);
  return truth;
}

}  // namespace quadopt
