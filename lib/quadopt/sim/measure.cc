#include "quadopt/sim/measure.h"

#include <cmath>

namespace quadopt {

Rigid3 Perturbed(const Rigid3& a_from_b, const PoseNoise& noise,
                 Random* random) {
  const Eigen::Vector3d turn = random->Normal3(noise.rotation);
  const Eigen::Vector3d shift = random->Normal3(noise.translation);
  return {a_from_b.rotation * PortableExpRotation(turn),
          a_from_b.translation + shift};
}

Shape Perturbed(const Shape& shape, const ShapeNoise& noise, Random* random) {
  Shape result = shape;
  result.frame_from_shape = Perturbed(
      shape.frame_from_shape, {noise.rotation, noise.translation}, random);
  std::vector<double> sizes = ListedSizes(shape);
  for (double& size : sizes) {
    // No sensor reports a size of zero or less.
    size = std::max(size + random->Normal(noise.size), size / 100);
  }
  result.size = AxisSizes(shape.shape_class, sizes.data());
  return result;
}

Shape Disguised(const Shape& shape, double slide, Random* random) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  Shape result = SlidTowards(shape, Eigen::Vector3d::Zero());
  const Eigen::Matrix3d axes = shape.frame_from_shape.rotation.matrix();
  const Eigen::Vector3d slid = random->Uniform3(-slide, slide);
  for (int axis = 0; axis < 3; ++axis) {
    if (traits.translation_mask[axis]) continue;
    result.frame_from_shape.translation += slid[axis] * axes.col(axis);
  }
  // Axes that each have a size of their own may come in any order.
  const bool distinct = traits.NumVisibleAxes() == 3;
  std::vector<int> order = random->Permutation(distinct ? traits.num_sizes : 0);
  while (order.size() < 3) order.push_back(static_cast<int>(order.size()));
  Eigen::Matrix3d renamed;
  for (int axis = 0; axis < 3; ++axis) {
    renamed.col(axis) = (random->Coin() ? 1 : -1) * axes.col(order[axis]);
    result.size[axis] = shape.size[order[axis]];
  }
  if (renamed.determinant() < 0) renamed *= -1;
  result.frame_from_shape.rotation = renamed;
  return result;
}

Quadric ScaledCoefficients(const Shape& shape, Random* random) {
  const double sign = random->Coin() ? 1 : -1;
  const double fraction = random->Uniform(1, 2);
  const int exponent = random->Index(16) - 8;
  return sign * std::ldexp(fraction, exponent) * Compose(shape);
}

}  // namespace quadopt
