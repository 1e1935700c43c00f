#include "quadopt/io/matrix_forms.h"

#include <fmt/format.h>

#include <stdexcept>

#include "quadopt/geometry/rotation_fit.h"

namespace quadopt {
namespace {

std::vector<double> InOneList(const MatrixRows& rows) {
  std::vector<double> numbers;
  numbers.reserve(rows.empty() ? 0 : rows.size() * rows[0].size());
  for (const std::vector<double>& row : rows)
    numbers.insert(numbers.end(), row.begin(), row.end());
  return numbers;
}

// Whether row i has first + i * growth numbers.
bool HaveLengths(const MatrixRows& rows, int first, int growth) {
  for (int i = 0; i < static_cast<int>(rows.size()); ++i) {
    if (static_cast<int>(rows[i].size()) != first + i * growth) return false;
  }
  return true;
}

// Empty unless it is symmetric, but for what single precision and six printed
// digits leave.
std::optional<UpperTriangle> Folded(const std::vector<double>& whole,
                                    int size) {
  const auto matrix = Eigen::MatrixXd::Map(whole.data(), size, size);
  UpperTriangle triangle;
  triangle.reserve(size * (size + 1) / 2);
  for (int i = 0; i < size; ++i) {
    for (int j = i; j < size; ++j) {
      if (std::abs(matrix(i, j) - matrix(j, i)) >
          1e-4 * std::sqrt(std::abs(matrix(i, i) * matrix(j, j))))
        return std::nullopt;
      triangle.push_back(matrix(j, i));
    }
  }
  return triangle;
}

}  // namespace

UpperTriangle TriangleOfRows(MatrixRows rows, size_t known_size) {
  if (rows.empty()) return {};
  if (rows.size() == 1) {
    const size_t count = rows[0].size();
    const auto size = static_cast<size_t>(std::lround(std::sqrt(count)));
    if (size * size != count || 2 * count == known_size * (known_size + 1))
      return std::move(rows[0]);
    return Folded(rows[0], static_cast<int>(size)).value_or(rows[0]);
  }
  const int size = static_cast<int>(rows.size());
  if (HaveLengths(rows, size, -1)) return InOneList(rows);
  if (HaveLengths(rows, 1, 1)) {
    UpperTriangle triangle;
    for (int i = 0; i < size; ++i) {
      for (int j = i; j < size; ++j) triangle.push_back(rows[j][i]);
    }
    return triangle;
  }
  if (!HaveLengths(rows, size, 0)) {
    throw std::invalid_argument(
        "has rows that make neither a square nor a triangle");
  }
  if (auto triangle = Folded(InOneList(rows), size)) return *triangle;
  throw std::invalid_argument("is not symmetric");
}

Rigid3 TransformOfRows(const MatrixRows& rows) {
  std::vector<double> numbers = InOneList(rows);
  if ((rows.size() > 1 && !HaveLengths(rows, 4, 0)) ||
      (numbers.size() != 12 && numbers.size() != 16)) {
    throw std::invalid_argument(
        fmt::format("has {} numbers in {} row{}, but needs 3 or 4 rows of 4",
                    numbers.size(), rows.size(), rows.size() == 1 ? "" : "s"));
  }
  if (numbers.size() == 12) numbers.insert(numbers.end(), {0, 0, 0, 1});
  const Eigen::Matrix<double, 4, 4, Eigen::RowMajor> matrix(numbers.data());
  if (!((matrix.row(3) - Eigen::RowVector4d::UnitW()).norm() <= 1e-4)) {
    throw std::invalid_argument(
        "must end in the row 0 0 0 1; is it written by columns?");
  }
  const Eigen::Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!(rotation.cwiseAbs().maxCoeff() < 2) || !IsNearlyRotation(rotation))
    throw std::invalid_argument(
        "scales or mirrors; a pose only turns and moves");
  Rigid3 transform = {NearestRotation(rotation), matrix.topRightCorner<3, 1>()};
  // A planar graph needs these zeros exact.
  if (rotation.col(2) == Eigen::Vector3d::UnitZ())
    transform.rotation.vec().head<2>().setZero();
  return transform;
}

}  // namespace quadopt
