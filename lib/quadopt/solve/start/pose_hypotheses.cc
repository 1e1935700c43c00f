#include "quadopt/solve/start/pose_hypotheses.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/math/small_matrix.h"
#include "quadopt/solve/start/thresholds.h"

namespace quadopt {
namespace {

struct DirectionPair {
  Eigen::Vector3d in_sensor;
  Eigen::Vector3d in_world;
  double sigma;
  bool has_sign;
};

// A sighting's observed shape and its landmark.
struct ShapePair {
  explicit ShapePair(const Sighting& sighting)
      : traits(&Traits(sighting.measurement->error.observed.shape_class)),
        error(&sighting.measurement->error),
        landmark(sighting.other),
        shift_weight(sighting.measurement->whitener.MeanInformation(
            0, traits->NumShifts())) {}

  const Rigid3& seen() const { return error->observed.frame_from_shape; }
  Eigen::Vector3d AxisInSensor(int axis) const {
    return seen().rotation * Eigen::Vector3d::Unit(axis);
  }
  Eigen::Vector3d AxisInWorld(int axis) const {
    return RotationOf(landmark) * Eigen::Vector3d::Unit(axis);
  }

  const ShapeTraits* traits;
  const ShapeError* error;
  const double* landmark;
  double shift_weight;
};

void AddAxes(const ShapePair& shape, std::vector<DirectionPair>* pairs) {
  const ShapeTraits& traits = *shape.traits;
  const ShapeError& error = *shape.error;
  const Eigen::Vector3d& size = error.observed.size;
  AxisMatch match;
  if (traits.NumVisibleAxes() == 3) {
    match = MatchAxes(
        error.observed, Eigen::Quaterniond::Identity(),
        AxisSizes(error.observed.shape_class, shape.landmark + kSizeOffset), 0,
        1);
  }
  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.rotation_mask[axis]) continue;
    // An axis is known by its size only if no other has nearly the same.
    bool distinct = true;
    for (int other = 0; other < 3 && traits.NumVisibleAxes() == 3; ++other) {
      if (other == axis || !traits.HasSize(axis) || !traits.HasSize(other))
        continue;
      distinct &=
          std::abs(size[axis] - size[other]) * std::sqrt(error.size_weight) > 3;
    }
    if (!distinct) continue;
    pairs->push_back({shape.AxisInSensor(axis),
                      shape.AxisInWorld(match.landmark_axis[axis]),
                      1 / std::sqrt(error.rotation_weight), false});
  }
}

// Between two centres, or square to an axis from a centre or a parallel axis.
void AddOffset(const ShapePair& a, const ShapePair& b,
               std::vector<DirectionPair>* pairs) {
  if (a.traits->NumShifts() == 1 || b.traits->NumShifts() == 1) return;
  Eigen::Vector3d in_sensor = b.seen().translation - a.seen().translation;
  Eigen::Vector3d in_world = PositionOf(b.landmark) - PositionOf(a.landmark);
  double variance = 2 * (1 / a.shift_weight + 1 / b.shift_weight);
  const ShapePair& axial = a.traits->NumShifts() == 2 ? a : b;
  if (axial.traits->NumShifts() == 2) {
    const Eigen::Vector3d axis_in_sensor = axial.AxisInSensor(2);
    const Eigen::Vector3d axis_in_world = axial.AxisInWorld(2);
    if (b.traits->NumShifts() == 2 &&
        b.AxisInWorld(2).cross(axis_in_world).norm() > kParallelSine) {
      return;
    }
    variance += std::pow(axis_in_sensor.dot(in_sensor), 2) /
                axial.error->rotation_weight;
    in_sensor -= axis_in_sensor * axis_in_sensor.dot(in_sensor);
    in_world -= axis_in_world * axis_in_world.dot(in_world);
  }
  const double length = std::min(in_sensor.norm(), in_world.norm());
  if (!(length > 0)) return;
  pairs->push_back({in_sensor.normalized(), in_world.normalized(),
                    std::sqrt(variance) / length, true});
}

std::vector<DirectionPair> DirectionPairs(
    const std::vector<ShapePair>& shapes) {
  std::vector<DirectionPair> pairs;
  for (size_t i = 0; i < shapes.size(); ++i) {
    AddAxes(shapes[i], &pairs);
    for (size_t j = i + 1; j < std::min(shapes.size(), i + 1 + kOffsetPartners);
         ++j) {
      AddOffset(shapes[i], shapes[j], &pairs);
    }
  }
  DropIf([](const DirectionPair& pair) { return !std::isfinite(pair.sigma); },
         &pairs);
  return pairs;
}

Eigen::Matrix3d FrameOf(const Eigen::Vector3d& first,
                        const Eigen::Vector3d& second) {
  Eigen::Matrix3d frame;
  frame.col(0) = first;
  frame.col(1) = first.cross(second).normalized();
  frame.col(2) = first.cross(frame.col(1));
  return frame;
}

// The least turn that takes one unit vector to another.
Eigen::Quaterniond TurnBetween(const Eigen::Vector3d& from,
                               const Eigen::Vector3d& to) {
  const Eigen::Vector3d across = from.cross(to);
  const double angle = std::atan2(across.norm(), from.dot(to));
  return ExpRotation(angle * (across.norm() > 1e-9 ? across.normalized()
                                                   : from.unitOrthogonal()));
}

std::vector<Eigen::Quaterniond> Rotations(
    const std::vector<DirectionPair>& pairs,
    const Eigen::Quaterniond& reference, bool* determined) {
  *determined = false;
  if (pairs.empty()) return {reference};
  const DirectionPair& first = *std::min_element(
      pairs.begin(), pairs.end(),
      [](const auto& a, const auto& b) { return a.sigma < b.sigma; });
  const DirectionPair* second = nullptr;
  double spin_sigma = HUGE_VAL;
  for (const DirectionPair& pair : pairs) {
    const double sine = std::min(first.in_sensor.cross(pair.in_sensor).norm(),
                                 first.in_world.cross(pair.in_world).norm());
    // Parallel directions differ by noise, and by that only.
    const double noise = pair.has_sign || first.has_sign ? 0 : 4 * pair.sigma;
    if (sine < std::min(std::max(noise, 1e-6), 0.5) ||
        pair.sigma / sine >= spin_sigma)
      continue;
    spin_sigma = pair.sigma / sine;
    second = &pair;
  }
  *determined = spin_sigma < kMaxDirectionSigma;
  std::vector<Eigen::Quaterniond> rotations;
  for (const double first_sign : {1, -1}) {
    if (first_sign < 0 && first.has_sign) continue;
    const Eigen::Vector3d target = first_sign * first.in_world;
    if (!*determined) {
      rotations.push_back(TurnBetween(reference * first.in_sensor, target) *
                          reference);
    }
    for (const double second_sign : {1, -1}) {
      if (second == nullptr || (second_sign < 0 && second->has_sign)) continue;
      rotations.emplace_back(
          FrameOf(target, second_sign * second->in_world) *
          FrameOf(first.in_sensor, second->in_sensor).transpose());
    }
  }
  return rotations;
}

// Onto the directions in the world along which a landmark pins the position.
Eigen::Matrix3d ShiftProjector(const ShapePair& shape) {
  if (shape.shift_weight == 0) return Eigen::Matrix3d::Zero();
  if (shape.traits->NumShifts() == 3) return Eigen::Matrix3d::Identity();
  const Eigen::Vector3d direction =
      shape.AxisInWorld(shape.traits->principal_axis);
  Eigen::Matrix3d along = direction * direction.transpose();
  if (shape.traits->NumShifts() == 1) return along;
  return Eigen::Matrix3d::Identity() - along;
}

}  // namespace

PoseHypotheses HypothesizePoses(const std::vector<Sighting>& sightings,
                                const Block& reference, bool planar) {
  const std::vector<ShapePair> shapes(sightings.begin(), sightings.end());
  std::vector<Eigen::Matrix3d> projectors;
  Eigen::Matrix3d normal = Eigen::Matrix3d::Zero();
  for (const ShapePair& shape : shapes)
    normal += projectors.emplace_back(ShiftProjector(shape));
  const Eigenpairs3 eigen = Eigenpairs3Of(normal);
  // Noise tilts each plane and axis, so that together they seem to pin more.
  double feigned = kParallelSine * kParallelSine;
  for (const ShapePair& shape : shapes) {
    if (shape.traits->NumShifts() < 3)
      feigned += 6 / shape.error->rotation_weight;
  }
  const auto pinned = (eigen.values.array() > std::min(feigned, 0.5)).eval();
  const Eigen::Vector3d gains = pinned.select(eigen.values.cwiseInverse(), 0);
  const Eigen::Matrix3d inverse =
      eigen.vectors * gains.asDiagonal() * eigen.vectors.transpose();

  PoseHypotheses hypotheses;
  const Rigid3 near = ToRigid3(reference);
  std::vector<DirectionPair> pairs = DirectionPairs(shapes);
  if (planar)
    pairs.push_back(
        {Eigen::Vector3d::UnitZ(), Eigen::Vector3d::UnitZ(), 0, true});
  for (const Eigen::Quaterniond& rotation :
       Rotations(pairs, near.rotation, &hypotheses.determined)) {
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    for (size_t i = 0; i < shapes.size(); ++i) {
      pull +=
          projectors[i] * (PositionOf(shapes[i].landmark) - near.translation -
                           rotation * shapes[i].seen().translation);
    }
    hypotheses.poses.push_back(ToBlock(
        Rigid3{rotation.normalized(), near.translation + inverse * pull}));
  }
  hypotheses.determined &= pinned.all();
  hypotheses.open_shifts = Eigen::Matrix3d::Identity() - inverse * normal;
  return hypotheses;
}

}  // namespace quadopt
