#pragma once

#include <Eigen/Core>
#include <optional>

namespace quadopt {

// Up to 10 rows and columns, with no allocation. That holds any parameter
// block, step or residual, except the paper's residuals.
using SmallVector = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 10, 1>;
using SmallMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic,
                                  Eigen::RowMajor, 10, 10>;

// Eigen's decompositions take seconds to compile, for each type of matrix and
// in each unit that uses them. These are compiled once, for all small matrices.

// Of a symmetric matrix: its eigenvalues, rising, and their vectors as columns.
template <typename Vector, typename Matrix>
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};
using SmallEigenpairs = Eigenpairs<SmallVector, SmallMatrix>;
using Eigenpairs3 = Eigenpairs<Eigen::Vector3d, Eigen::Matrix3d>;

SmallEigenpairs EigenpairsOf(const SmallMatrix& symmetric);
Eigenpairs3 Eigenpairs3Of(const Eigen::Matrix3d& symmetric);
// In closed form, which is quicker and loses half the digits of near values.
Eigenpairs3 QuickEigenpairs3Of(const Eigen::Matrix3d& symmetric);

// The upper triangle U with UᵀU = symmetric. Empty unless that is positive
// definite.
std::optional<SmallMatrix> CholeskyRoot(const SmallMatrix& symmetric);

// By Cholesky, for a positive definite matrix.
SmallVector SolveDefinite(const SmallMatrix& matrix,
                          const SmallVector& right_side);
SmallMatrix InverseOfDefinite(const SmallMatrix& matrix);
// By LDLᵀ with pivots, for one that may be singular.
SmallVector SolveSemidefinite(const SmallMatrix& matrix,
                              const SmallVector& right_side,
                              SmallVector* pivots = nullptr);
SmallMatrix SolveSemidefiniteForEach(const SmallMatrix& matrix,
                                     SmallMatrix columns);

// errorᵀ covariance⁻¹ error.
inline double Chi2Under(const SmallMatrix& covariance,
                        const SmallVector& error) {
  return error.dot(SolveSemidefinite(covariance, error));
}

}  // namespace quadopt
