#pragma once

#include <pybind11/pybind11.h>

#include <vector>

#include "quadopt/solve/factor.h"

namespace quadopt {

// As 4 x 4, row by row.
void WriteMatrix(const Rigid3& transform, double* matrix);
template <typename Value>
pybind11::bytearray AsBytes(const std::vector<Value>& values) {
  return {reinterpret_cast<const char*>(values.data()),
          values.size() * sizeof(Value)};
}

// A factor whose error is a Python function, differentiated by central
// differences. The function takes the values at which to evaluate, as bytes,
// and the count of rows; it returns a buffer with those rows for each. See
// quadopt/_factors.py.
//
// The reference is weak, since Python cannot collect a cycle that runs through
// C++, and a function may well refer to its own graph.
class PythonFactorError final : public FactorError {
 public:
  PythonFactorError(pybind11::weakref function, size_t poses, size_t landmarks,
                    int rows)
      : function_(std::move(function)),
        num_poses_(poses),
        num_variables_(poses + landmarks),
        rows_(rows) {}
  ~PythonFactorError() override;

  int NumRows() const override { return rows_; }
  bool Evaluate(const Shape* values, double* error,
                double* jacobian) const override;

 private:
  // Returns `rows_` numbers for each of `count` sets of values.
  std::vector<double> Call(const std::vector<double>& values,
                           size_t count) const;

  pybind11::weakref function_;
  size_t num_poses_;
  size_t num_variables_;
  int rows_;
};

}  // namespace quadopt
