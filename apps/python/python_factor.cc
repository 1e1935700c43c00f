#include "python_factor.h"

#include <algorithm>

namespace quadopt {
namespace {

// Near the cube root of a double's precision, where a central difference loses
// as much to rounding as to curvature. A size steps by this share of itself.
constexpr double kDifferenceStep = 1e-5;

void AppendValue(const Shape& value, std::vector<double>* numbers) {
  std::array<double, 34> own = {};
  WriteMatrix(value.frame_from_shape, own.data());
  Eigen::Vector4d::Map(&own[16]) = value.frame_from_shape.rotation.coeffs();
  const std::vector<double> sizes = ListedSizes(value);
  std::copy(sizes.begin(), sizes.end(), &own[20]);
  Quadric::Map(&own[23]) = Compose(value);
  own[33] = static_cast<int>(value.shape_class);
  numbers->insert(numbers->end(), own.begin(), own.end());
}

// Zero for a step that does not change the shape.
double StepLength(const Shape& shape, int step) {
  const ShapeTraits& traits = Traits(shape.shape_class);
  const int axis = step % 3;
  if (step < 3) return traits.translation_mask[axis] ? kDifferenceStep : 0;
  if (step < 6) return traits.FeelsTurn(axis) ? kDifferenceStep : 0;
  return axis < traits.num_sizes ? kDifferenceStep * ListedSizes(shape)[axis]
                                 : 0;
}

Shape Stepped(Shape shape, int step, double length) {
  if (step < 6) {
    shape.frame_from_shape =
        Retract(shape.frame_from_shape, length * Vector6d::Unit(step));
    return shape;
  }
  std::vector<double> sizes = ListedSizes(shape);
  sizes[step - 6] += length;
  shape.size = AxisSizes(shape.shape_class, sizes.data());
  return shape;
}

}  // namespace

void WriteMatrix(const Rigid3& transform, double* matrix) {
  Eigen::Matrix<double, 4, 4, Eigen::RowMajor>::Map(matrix)
      << transform.rotation.matrix(),
      transform.translation, 0, 0, 0, 1;
}

// The last copy of a graph may go while the interpreter's lock is released.
PythonFactorError::~PythonFactorError() {
  const PyGILState_STATE state = PyGILState_Ensure();
  function_.release().dec_ref();
  PyGILState_Release(state);
}

std::vector<double> PythonFactorError::Call(const std::vector<double>& values,
                                            size_t count) const {
  const pybind11::gil_scoped_acquire lock;
  const pybind11::buffer_info errors =
      pybind11::buffer(function_()(AsBytes(values), rows_)).request();
  if (errors.format != "d" || static_cast<size_t>(errors.size) != count * rows_)
    throw std::invalid_argument("a factor's errors do not fit its rows");
  const auto* numbers = static_cast<const double*>(errors.ptr);
  return {numbers, numbers + errors.size};
}

bool PythonFactorError::Evaluate(const Shape* values, double* error,
                                 double* jacobian) const {
  struct Difference {
    int column;
    double length;
  };
  std::vector<Difference> differences;
  std::vector<double> numbers;
  const auto append = [&](size_t slot, const Shape& instead) {
    for (size_t i = 0; i < num_variables_; ++i)
      AppendValue(i == slot ? instead : values[i], &numbers);
  };
  append(0, values[0]);
  int columns = 0;
  for (size_t i = 0; jacobian != nullptr && i < num_variables_; ++i) {
    const bool is_landmark = i >= num_poses_;
    for (int step = 0; step < NumFactorSteps(is_landmark); ++step, ++columns) {
      const double length =
          is_landmark ? StepLength(values[i], step) : kDifferenceStep;
      if (length == 0) continue;
      differences.push_back({columns, length});
      append(i, Stepped(values[i], step, length));
      append(i, Stepped(values[i], step, -length));
    }
  }
  const std::vector<double> errors = Call(numbers, 1 + 2 * differences.size());
  std::copy_n(errors.begin(), rows_, error);
  std::fill_n(jacobian, rows_ * columns, 0.0);
  const double* ahead = errors.data() + rows_;
  for (const auto& [column, length] : differences) {
    for (int row = 0; row < rows_; ++row) {
      // One-sided at the edge of where the error has a meaning.
      const double forward = (ahead[row] - error[row]) / length;
      const double backward = (error[row] - ahead[row + rows_]) / length;
      jacobian[row * columns + column] = std::isnan(forward) ? backward
                                         : std::isnan(backward)
                                             ? forward
                                             : (forward + backward) / 2;
    }
    ahead += 2 * rows_;
  }
  return true;
}

}  // namespace quadopt
