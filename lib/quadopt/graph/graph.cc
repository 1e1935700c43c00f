#include "quadopt/graph/graph.h"

namespace quadopt {

UpperTriangle ToUpperTriangle(const Eigen::MatrixXd& symmetric) {
  UpperTriangle triangle;
  triangle.reserve(symmetric.rows() * (symmetric.rows() + 1) / 2);
  for (int row = 0; row < symmetric.rows(); ++row) {
    for (int col = row; col < symmetric.cols(); ++col) {
      triangle.push_back(symmetric(row, col));
    }
  }
  return triangle;
}

Eigen::MatrixXd FromUpperTriangle(const UpperTriangle& triangle) {
  size_t size = 0;
  while ((size + 1) * (size + 2) / 2 <= triangle.size()) ++size;
  Eigen::MatrixXd symmetric(size, size);
  const double* next = triangle.data();
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = i; j < size; ++j)
      symmetric(i, j) = symmetric(j, i) = *next++;
  }
  return symmetric;
}

ShapeRecord ToRecord(const Shape& shape) {
  ShapeRecord record;
  record.position = shape.frame_from_shape.translation;
  const int visible_axes = Traits(shape.shape_class).NumVisibleAxes();
  if (visible_axes == 1) record.direction = PrincipalDirection(shape);
  if (visible_axes == 3) record.quaternion = shape.frame_from_shape.rotation;
  record.size = ListedSizes(shape);
  return record;
}

}  // namespace quadopt
