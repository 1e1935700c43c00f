#include "quadopt/geometry/shape.h"

#include <cmath>

namespace quadopt {
namespace {

constexpr std::array<std::string_view, kNumShapeTypes> kTypeNames = {
    "point", "line", "plane", "sphere", "ellipsoid", "cylinder", "cone"};

// Renames the axes cyclically so that the one whose size stands apart is z.
Shape WithOddAxisLast(const Shape& shape) {
  int odd = 2;
  const auto gap = [&](int axis) {
    return std::abs(shape.size[(axis + 1) % 3] - shape.size[(axis + 2) % 3]);
  };
  for (int axis = 0; axis < 2; ++axis) {
    if (gap(axis) < gap(odd)) odd = axis;
  }
  const Eigen::Matrix3d axes = shape.frame_from_shape.rotation.matrix();
  Eigen::Matrix3d renamed;
  Shape result = shape;
  for (int axis = 0; axis < 3; ++axis) {
    renamed.col(axis) = axes.col((odd + 1 + axis) % 3);
    result.size[axis] = shape.size[(odd + 1 + axis) % 3];
  }
  result.frame_from_shape.rotation = renamed;
  return result;
}

}  // namespace

std::string_view Name(ShapeType type) {
  return kTypeNames[static_cast<int>(type)];
}

std::optional<ShapeType> ShapeTypeNamed(std::string_view name) {
  for (int i = 0; i < kNumShapeTypes; ++i) {
    if (kTypeNames[i] == name) return static_cast<ShapeType>(i);
  }
  return std::nullopt;
}

std::optional<ShapeClass> ClassOf(ShapeType type, int num_sizes) {
  for (int i = 0; i < kNumShapeClasses; ++i) {
    if (kShapeTable[i].type == type && kShapeTable[i].num_sizes == num_sizes) {
      return static_cast<ShapeClass>(i);
    }
  }
  return std::nullopt;
}

// The table lists a type's classes by rising count of sizes.
ShapeClass MostSymmetricClass(ShapeType type) {
  int row = 0;
  while (kShapeTable[row].type != type) ++row;
  return static_cast<ShapeClass>(row);
}

ShapeClass LeastSymmetricClass(ShapeType type) {
  int row = kNumShapeClasses - 1;
  while (kShapeTable[row].type != type) --row;
  return static_cast<ShapeClass>(row);
}

Eigen::Vector3d AxisSizes(ShapeClass shape_class, const double* listed) {
  const ShapeTraits& traits = Traits(shape_class);
  Eigen::Vector3d size = Eigen::Vector3d::Ones();
  for (int axis = 0; axis < 3; ++axis) {
    if (traits.HasSize(axis)) size[axis] = listed[traits.size_index[axis]];
  }
  return size;
}

std::vector<double> ListedSizes(const Shape& shape) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  std::vector<double> listed(traits.num_sizes);
  for (int axis = 0; axis < 3; ++axis) {
    if (traits.HasSize(axis))
      listed[traits.size_index[axis]] = shape.size[axis];
  }
  return listed;
}

Eigen::Vector3d PrincipalDirection(const Shape& shape) {
  return shape.frame_from_shape.rotation *
         Eigen::Vector3d::Unit(Traits(shape.shape_class).principal_axis);
}

Eigen::Quaterniond RotationWithDirection(ShapeType type,
                                         const Eigen::Vector3d& direction) {
  const int axis = Traits(MostSymmetricClass(type)).principal_axis;
  if (axis < 0) return Eigen::Quaterniond::Identity();
  const Eigen::Vector3d unit = direction.stableNormalized();
  const Eigen::Vector3d across = unit.unitOrthogonal();
  Eigen::Matrix3d axes;
  axes.col(axis) = unit;
  axes.col((axis + 1) % 3) = across;
  axes.col((axis + 2) % 3) = unit.cross(across);
  return Eigen::Quaterniond(axes);
}

Shape WithClass(const Shape& shape, ShapeClass shape_class) {
  if (shape.shape_class == shape_class) return shape;
  Shape result =
      shape_class == ShapeClass::kSpheroid ? WithOddAxisLast(shape) : shape;
  result.shape_class = shape_class;
  const ShapeTraits& traits = Traits(shape_class);
  std::array<double, 3> mean = {};
  std::array<int, 3> count = {};
  for (int axis = 0; axis < 3; ++axis) {
    if (!traits.HasSize(axis)) continue;
    const int index = traits.size_index[axis];
    mean[index] += (result.size[axis] - mean[index]) / ++count[index];
  }
  result.size = AxisSizes(shape_class, mean.data());
  return result;
}

Shape SlidTowards(const Shape& shape, const Eigen::Vector3d& point) {
  Shape result = shape;
  Eigen::Vector3d& origin = result.frame_from_shape.translation;
  for (int axis = 0; axis < 3; ++axis) {
    if (Traits(shape.shape_class).translation_mask[axis]) continue;
    const Eigen::Vector3d along =
        shape.frame_from_shape.rotation * Eigen::Vector3d::Unit(axis);
    origin += along * along.dot(point - origin);
  }
  return result;
}

Shape Scaled(Shape shape, double scale) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  shape.frame_from_shape.translation *= scale;
  for (int axis = 0; axis < 3; ++axis) {
    if (traits.HasSize(axis) && !traits.HasSlopes()) shape.size[axis] *= scale;
  }
  return shape;
}

}  // namespace quadopt
