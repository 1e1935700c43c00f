#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

// What a file calls a landmark.
enum class ShapeType {
  kPoint,
  kLine,
  kPlane,
  kSphere,
  kEllipsoid,
  kCylinder,
  kCone
};
inline constexpr int kNumShapeTypes = 7;

// A type with its symmetry, which the count of its sizes declares.
enum class ShapeClass {
  kPoint,
  kLine,
  kPlane,
  kSphere,
  kSpheroid,
  kEllipsoid,
  kCircularCylinder,
  kEllipticCylinder,
  kCircularCone,
  kEllipticCone
};
inline constexpr int kNumShapeClasses = 10;

// One row of the table that says what each class is. Arrays run over the
// shape's own x, y and z axes.
struct ShapeTraits {
  std::string_view name;  // Such as "circular_cylinder".
  ShapeType type;
  std::array<double, 4> canonical;  // The diagonal of C.
  // The axes whose direction can be seen, and those along which a shift can.
  std::array<bool, 3> rotation_mask;
  std::array<bool, 3> translation_mask;
  // Which of the listed sizes an axis takes; -1 where it has none.
  std::array<int, 3> size_index;
  int num_sizes;
  // The axis that a file calls `normal` or `axis`; -1 where there is none.
  int principal_axis;

  constexpr bool HasSize(int axis) const { return size_index[axis] >= 0; }
  // Whether its sizes are slopes, and not lengths.
  constexpr bool HasSlopes() const { return canonical[2] < 0; }
  // Whether it is a sphere or a circular cylinder.
  constexpr bool HasRadius() const { return num_sizes == 1 && !HasSlopes(); }
  constexpr int NumVisibleAxes() const {
    return rotation_mask[0] + rotation_mask[1] + rotation_mask[2];
  }
  // Whether a turn about `axis` changes the shape.
  constexpr bool FeelsTurn(int axis) const {
    return rotation_mask[(axis + 1) % 3] || rotation_mask[(axis + 2) % 3];
  }
  constexpr int NumShifts() const {
    return translation_mask[0] + translation_mask[1] + translation_mask[2];
  }
  constexpr int NumTurns() const {
    return FeelsTurn(0) + FeelsTurn(1) + FeelsTurn(2);
  }
  constexpr int DegreesOfFreedom() const {
    return NumShifts() + NumTurns() + num_sizes;
  }
};

// clang-format off
inline constexpr std::array<ShapeTraits, kNumShapeClasses> kShapeTable = {{
  // name               type                   C              rotation               translation           sizes     count axis
  {"point",             ShapeType::kPoint,     {1, 1, 1, 0},  {false, false, false}, {true, true, true},   {-1, -1, -1}, 0, -1},
  {"line",              ShapeType::kLine,      {1, 1, 0, 0},  {false, false, true},  {true, true, false},  {-1, -1, -1}, 0, 2},
  {"plane",             ShapeType::kPlane,     {1, 0, 0, 0},  {true, false, false},  {true, false, false}, {-1, -1, -1}, 0, 0},
  {"sphere",            ShapeType::kSphere,    {1, 1, 1, -1}, {false, false, false}, {true, true, true},   {0, 0, 0},    1, -1},
  {"spheroid",          ShapeType::kEllipsoid, {1, 1, 1, -1}, {false, false, true},  {true, true, true},   {0, 0, 1},    2, 2},
  {"ellipsoid",         ShapeType::kEllipsoid, {1, 1, 1, -1}, {true, true, true},    {true, true, true},   {0, 1, 2},    3, -1},
  {"circular_cylinder", ShapeType::kCylinder,  {1, 1, 0, -1}, {false, false, true},  {true, true, false},  {0, 0, -1},   1, 2},
  {"elliptic_cylinder", ShapeType::kCylinder,  {1, 1, 0, -1}, {true, true, true},    {true, true, false},  {0, 1, -1},   2, 2},
  {"circular_cone",     ShapeType::kCone,      {1, 1, -1, 0}, {false, false, true},  {true, true, true},   {0, 0, -1},   1, 2},
  {"elliptic_cone",     ShapeType::kCone,      {1, 1, -1, 0}, {true, true, true},    {true, true, true},   {0, 1, -1},   2, 2},
}};
// clang-format on

constexpr const ShapeTraits& Traits(ShapeClass shape_class) {
  return kShapeTable[static_cast<int>(shape_class)];
}

std::string_view Name(ShapeType type);
std::optional<ShapeType> ShapeTypeNamed(std::string_view name);

// Empty if the type takes no such count of sizes.
std::optional<ShapeClass> ClassOf(ShapeType type, int num_sizes);
// The classes of a type with the fewest and with the most sizes.
ShapeClass MostSymmetricClass(ShapeType type);
ShapeClass LeastSymmetricClass(ShapeType type);

// A shape placed in some frame.
struct Shape {
  ShapeClass shape_class = ShapeClass::kPoint;
  Rigid3 frame_from_shape;
  // For each axis: equal where the class says so, and 1 where it has no size.
  Eigen::Vector3d size = Eigen::Vector3d::Ones();
};

inline Shape operator*(const Rigid3& b_from_a, const Shape& shape_in_a) {
  return {shape_in_a.shape_class, b_from_a * shape_in_a.frame_from_shape,
          shape_in_a.size};
}

// Between the sizes as a file lists them and the size of each axis.
Eigen::Vector3d AxisSizes(ShapeClass shape_class, const double* listed);
std::vector<double> ListedSizes(const Shape& shape);

// The normal or axis, for a class that has one.
Eigen::Vector3d PrincipalDirection(const Shape& shape);
// A rotation that takes the type's normal or axis to `direction`.
Eigen::Quaterniond RotationWithDirection(ShapeType type,
                                         const Eigen::Vector3d& direction);

// The nearest shape of another class of the same type.
Shape WithClass(const Shape& shape, ShapeClass shape_class);

// The same shape, its origin slid along its free directions towards `point`.
Shape SlidTowards(const Shape& shape, const Eigen::Vector3d& point);

// Enlarged about the origin of its frame.
Shape Scaled(Shape shape, double scale);

}  // namespace quadopt
