#include "quadopt/sim/world.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace quadopt {
namespace {

class RevisitMaker {
 public:
  RevisitMaker(const SimulationOptions& options, Random* random)
      : options_(options),
        random_(*random),
        is_ring_(options.world == WorldKind::kRing),
        length_(options.poses - options.poses / 5),
        sites_(options.landmarks > 0 ? options.landmarks
                                     : std::max(2 * length_ / 5, 2)) {}

  World Run() && {
    const std::vector<Shape> first = FirstVisit();
    std::vector<Shape> second = first;
    std::vector<bool> changed(sites_, false);
    for (int site = 0; site < sites_; ++site) {
      changed[site] = random_.Uniform(0, 1) < options_.changed;
      if (changed[site]) second[site] = AtSite(site, RandomShape(site));
    }
    // A corridor's second visit is somewhere along it.
    const double restart =
        is_ring_ ? length_ : random_.Uniform(0, length_ - options_.poses / 5.0);
    for (int pose = 0; pose < options_.poses; ++pose) {
      const double place = pose < length_ ? pose : restart + pose - length_;
      world_.world_from_poses.push_back(PoseAt(place));
      world_.seen.emplace_back();
      const int nearest = static_cast<int>(place * sites_ / length_);
      const int count = std::min(options_.observations_per_pose, sites_);
      for (int i = 0; i < count; ++i)
        Observe(pose, nearest - count / 2 + i, first, second, changed);
    }
    for (auto& [site, ids] : ids_by_site_) {
      if (ids.size() > 1) world_.same.push_back(std::move(ids));
    }
    if (!is_ring_ || options_.new_recording) world_.second_recording = length_;
    return std::move(world_);
  }

 private:
  double SitePlace(int site) const {
    // A corridor's landmarks face each other in pairs.
    return 1.0 * length_ / sites_ * (is_ring_ ? site : site - site % 2);
  }

  // With x along the path, on the ground.
  Rigid3 FrameAt(double place) const {
    if (!is_ring_) return {Eigen::Quaterniond::Identity(), {place, 0, 0}};
    const double angle = 2 * kPi * place / length_;
    const Eigen::Vector2d centre = length_ / (2 * kPi) * PortableCosSin(angle);
    return {PortableExpRotation({0, 0, angle + kPi / 2}),
            {centre.x(), centre.y(), 0}};
  }

  Rigid3 PoseAt(double place) {
    const Eigen::Quaterniond sway = PortableExpRotation(random_.Normal3(0.03));
    return FrameAt(place) *
           Rigid3{sway, Eigen::Vector3d(0, 0, 1) + random_.Normal3(0.1)};
  }

  // In its site's frame.
  Shape RandomShape(int site) {
    Shape shape;
    shape.shape_class = ClassInTurn(options_, site);
    shape.size = RandomSizes(shape.shape_class, options_, &random_);
    const Eigen::Vector3d draw = random_.Uniform3(0, 1);
    const double side = site % 2 == 0 ? 1 : -1;
    shape.frame_from_shape.translation = {(draw.x() - 0.5) * length_ / sites_,
                                          side * (2 + 4 * draw.y()),
                                          3 * draw.z()};
    shape.frame_from_shape.rotation =
        options_.upright
            ? PortableExpRotation({0, 0, kPi / 2 * random_.Index(2)})
            : random_.UniformRotation();
    return shape;
  }

  // Walls follow the compass and not the ring, so only the position moves.
  Shape AtSite(int site, Shape shape) const {
    Eigen::Vector3d& position = shape.frame_from_shape.translation;
    position = FrameAt(SitePlace(site)) * position;
    return shape;
  }

  std::vector<Shape> FirstVisit() {
    std::vector<Shape> shapes;
    for (int site = 0; site < sites_; ++site) {
      const bool repeats = options_.period > 0 && site >= options_.period;
      shapes.push_back(repeats ? shapes[site - options_.period]
                               : RandomShape(site));
    }
    for (int site = 0; site < sites_; ++site)
      shapes[site] = AtSite(site, shapes[site]);
    return shapes;
  }

  // `reached` counts on past the last site, and back before the first.
  void Observe(int pose, int reached, const std::vector<Shape>& first,
               const std::vector<Shape>& second,
               const std::vector<bool>& changed) {
    if (!is_ring_ && (reached < 0 || reached >= sites_)) return;
    const int site = (reached + sites_) % sites_;
    const bool is_later = pose >= length_;
    const bool in_new_recording =
        is_later && (!is_ring_ || options_.new_recording);
    // The sites behind a ring's start are first seen from there.
    const bool has_changed =
        changed[site] && (in_new_recording || reached >= sites_);
    const int sighting = options_.untracked ? pose : in_new_recording;
    const auto [entry, is_new] = ids_.try_emplace(
        {reached, sighting}, static_cast<int>(world_.landmarks.size()));
    if (is_new) {
      world_.landmarks.push_back(has_changed ? second[site] : first[site]);
      ids_by_site_[{site, has_changed}].push_back(entry->second);
    }
    world_.seen.back().push_back(entry->second);
  }

  const SimulationOptions& options_;
  Random& random_;
  const bool is_ring_;
  const int length_;  // Of the first visit.
  const int sites_;
  std::map<std::pair<int, int>, int> ids_;
  std::map<std::pair<int, bool>, std::vector<int>> ids_by_site_;
  World world_;
};

// A path with landmarks on both sides, of which the last fifth of the poses see
// a stretch again, under new ids. Poses are 1 m apart.
World RevisitedWorld(const SimulationOptions& options, Random* random) {
  return RevisitMaker(options, random).Run();
}

constexpr int kPaperLandmarks = 15;
constexpr int kPosesPerRoom = 40;
constexpr int kPosesPerLandmark = 5;
constexpr double kRoomHeight = 3;

// One of the 24 rotations that take axes to axes.
Eigen::Quaterniond AxisAlignedRotation(Random* random) {
  const std::vector<int> order = random->Permutation(3);
  Eigen::Matrix3d axes = Eigen::Matrix3d::Zero();
  for (int axis = 0; axis < 2; ++axis) {
    axes(order[axis], axis) = random->Coin() ? 1 : -1;
  }
  axes.col(2) = axes.col(0).cross(axes.col(1));
  return Eigen::Quaterniond(axes);
}

// The x axis along `forward`, and the y axis level.
Eigen::Quaterniond Facing(const Eigen::Vector3d& forward) {
  Eigen::Matrix3d axes;
  axes.col(0) = forward.normalized();
  axes.col(1) = Eigen::Vector3d::UnitZ().cross(forward).normalized();
  axes.col(2) = axes.col(0).cross(axes.col(1));
  return Eigen::Quaterniond(axes);
}

World PaperWorld(const SimulationOptions& options, Random* random) {
  World world;
  const int count = options.landmarks > 0 ? options.landmarks : kPaperLandmarks;
  for (int i = 0; i < count; ++i) {
    Shape shape;
    shape.shape_class = ClassInTurn(options, i);
    Eigen::Vector3d& position = shape.frame_from_shape.translation;
    position = random->Uniform3(0, 1);
    position.head<2>() = options.extent * (position.head<2>().array() - 0.5);
    shape.frame_from_shape.rotation = AxisAlignedRotation(random);
    shape.size = RandomSizes(shape.shape_class, options, random);
    world.landmarks.push_back(shape);
  }
  for (int i = 0; i < options.poses; ++i) {
    const double angle = 2 * kPi * i / options.poses;
    Eigen::Vector3d position;
    position << options.extent * 2 / 3 * PortableCosSin(angle),
        1 + PortableCosSin(2 * angle).y() / 2;
    world.world_from_poses.push_back({Facing(-position), position});
  }
  return world;
}

// A path of equal steps that sweeps a grid of lanes along x, then along y.
class LanePath {
 public:
  // Both counts are even, so the second sweep starts where the first ends.
  LanePath(int columns, int rows) {
    for (int row = 0; row < rows; ++row) {
      for (int i = 0; i < columns; ++i) {
        corners_.emplace_back(row % 2 == 0 ? i : columns - 1 - i, row);
      }
    }
    corners_.pop_back();
    for (int column = 0; column < columns; ++column) {
      for (int i = 0; i < rows; ++i) {
        corners_.emplace_back(column, column % 2 == 0 ? rows - 1 - i : i);
      }
    }
  }

  double Length() const { return static_cast<double>(corners_.size() - 1); }

  Eigen::Vector2d At(double distance) const {
    const double step = std::clamp(std::floor(distance), 0.0, Length() - 1);
    const size_t index = static_cast<size_t>(step);
    return corners_[index] +
           (distance - step) * (corners_[index + 1] - corners_[index]);
  }

 private:
  std::vector<Eigen::Vector2d> corners_;
};

// Two lanes cross each room each way, a quarter of its side from the walls.
std::vector<Rigid3> WalkThroughRooms(int columns, int rows,
                                     const SimulationOptions& options,
                                     Random* random) {
  const LanePath path(2 * columns, 2 * rows);
  std::vector<Rigid3> world_from_poses;
  for (int i = 0; i < options.poses; ++i) {
    const double distance = path.Length() * (i + 0.5) / options.poses;
    // The chord rounds the corners. It is lopsided so that it keeps a length
    // where the path turns back.
    const Eigen::Vector2d behind = path.At(distance - 0.25);
    const Eigen::Vector2d ahead = path.At(distance + 0.3);
    Eigen::Vector3d forward;
    forward << ahead - behind, 0;
    if (forward.isZero(1e-9)) forward = Eigen::Vector3d::UnitX();
    Eigen::Vector3d position;
    position << options.extent / 4 * ((behind + ahead).array() + 1),
        1.2 + 0.1 * PortableCosSin(3 * distance).y();
    const Eigen::Quaterniond sway = PortableExpRotation(random->Normal3(0.03));
    world_from_poses.push_back({Facing(forward) * sway, position});
  }
  return world_from_poses;
}

// Sides 0 to 3 are a room's walls, and 4 is its ceiling.
Rigid3 RoomFromSide(int side, double extent, Random* random) {
  const int axis = side == 4 ? 2 : side % 2;
  const double inset = random->Uniform(0.01, 0.03) * extent;
  Eigen::Vector3d position(extent / 2, extent / 2, kRoomHeight / 2);
  position[axis] = side < 2   ? inset
                   : side < 4 ? extent - inset
                              : kRoomHeight - inset;
  return {RotationWithDirection(ShapeType::kPlane, Eigen::Vector3d::Unit(axis)),
          position};
}

// Spots 0 to 8 lie between the lanes. Cylinders and cones stand upright.
Rigid3 RoomFromObject(ShapeType type, int spot, double extent, Random* random) {
  constexpr std::array<double, 3> kBetweenLanes = {0.13, 0.5, 0.87};
  Eigen::Vector3d position = random->Uniform3(-1, 1);
  position.x() = extent * (kBetweenLanes[spot % 3] + 0.03 * position.x());
  position.y() = extent * (kBetweenLanes[spot / 3] + 0.03 * position.y());
  position.z() = 1.2 + 0.5 * position.z();
  if (type == ShapeType::kCylinder || type == ShapeType::kCone) {
    const double heading = random->Uniform(0, 2 * kPi);
    return {PortableExpRotation({0, 0, heading}), position};
  }
  return {AxisAlignedRotation(random), position};
}

World BuildingWorld(const SimulationOptions& options, Random* random) {
  const double wanted = std::max(1.0, 1.0 * options.poses / kPosesPerRoom);
  const int columns = static_cast<int>(std::round(std::sqrt(wanted)));
  const int rows = static_cast<int>(std::round(wanted / columns));
  const int rooms = columns * rows;
  const int count =
      options.landmarks > 0
          ? options.landmarks
          : std::max(kPaperLandmarks, options.poses / kPosesPerLandmark);
  World world;
  int planes = 0;
  for (int room = 0; room < rooms; ++room) {
    const int row = room / columns;
    const Eigen::Vector3d corner(room % columns, row, 0);
    const std::vector<int> spots = random->Permutation(9);
    int objects = 0;
    const size_t end = std::int64_t{count} * (room + 1) / rooms;
    while (world.landmarks.size() < end) {
      Shape shape;
      shape.shape_class = ClassInTurn(options, world.landmarks.size());
      const ShapeType type = Traits(shape.shape_class).type;
      shape.frame_from_shape =
          type == ShapeType::kPlane
              ? RoomFromSide(planes++ % 5, options.extent, random)
              : RoomFromObject(type, spots[objects++ % 9], options.extent,
                               random);
      shape.frame_from_shape.translation += options.extent * corner;
      shape.size = RandomSizes(shape.shape_class, options, random);
      world.landmarks.push_back(shape);
    }
  }
  world.world_from_poses = WalkThroughRooms(columns, rows, options, random);
  return world;
}

}  // namespace

ShapeClass ClassInTurn(const SimulationOptions& options, int turn) {
  if (options.classes.empty()) {
    return static_cast<ShapeClass>(turn % kNumShapeClasses);
  }
  return options.classes[turn % options.classes.size()];
}

Eigen::Vector3d RandomSizes(ShapeClass shape_class,
                            const SimulationOptions& options, Random* random) {
  const Eigen::Vector3d listed =
      random->Uniform3(options.min_size, options.max_size);
  return AxisSizes(shape_class, listed.data());
}

World MakeWorld(const SimulationOptions& options, Random* random) {
  if (IsRevisited(options.world)) return RevisitedWorld(options, random);
  World world = options.world == WorldKind::kPaper
                    ? PaperWorld(options, random)
                    : BuildingWorld(options, random);
  if (options.observations_per_pose == 0) world.landmarks.clear();
  if (options.floor) {
    const Eigen::Quaterniond level =
        RotationWithDirection(ShapeType::kPlane, Eigen::Vector3d::UnitZ());
    world.landmarks.push_back(
        {ShapeClass::kPlane, {level, Eigen::Vector3d::Zero()}});
  }
  return world;
}

}  // namespace quadopt
