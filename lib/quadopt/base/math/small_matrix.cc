#include "quadopt/base/math/small_matrix.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace quadopt {
namespace {

template <typename Factor>
SmallMatrix SolveEachColumn(const Factor& factor, SmallMatrix columns) {
  for (int col = 0; col < columns.cols(); ++col) {
    const SmallVector solved = factor.solve(SmallVector(columns.col(col)));
    columns.col(col) = solved;
  }
  return columns;
}

}  // namespace

SmallEigenpairs EigenpairsOf(const SmallMatrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<SmallMatrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Eigenpairs3 Eigenpairs3Of(const Eigen::Matrix3d& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Eigenpairs3 QuickEigenpairs3Of(const Eigen::Matrix3d& symmetric) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  solver.computeDirect(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

std::optional<SmallMatrix> CholeskyRoot(const SmallMatrix& symmetric) {
  const Eigen::LLT<SmallMatrix> factor(symmetric);
  if (factor.info() != Eigen::Success) return std::nullopt;
  return SmallMatrix(factor.matrixU());
}

SmallVector SolveDefinite(const SmallMatrix& matrix,
                          const SmallVector& right_side) {
  return Eigen::LLT<SmallMatrix>(matrix).solve(right_side);
}

SmallMatrix InverseOfDefinite(const SmallMatrix& matrix) {
  return SolveEachColumn(Eigen::LLT<SmallMatrix>(matrix),
                         SmallMatrix::Identity(matrix.rows(), matrix.rows()));
}

SmallVector SolveSemidefinite(const SmallMatrix& matrix,
                              const SmallVector& right_side,
                              SmallVector* pivots) {
  const Eigen::LDLT<SmallMatrix> factor(matrix);
  if (pivots != nullptr) *pivots = factor.vectorD();
  return factor.solve(right_side);
}

SmallMatrix SolveSemidefiniteForEach(const SmallMatrix& matrix,
                                     SmallMatrix columns) {
  return SolveEachColumn(Eigen::LDLT<SmallMatrix>(matrix), std::move(columns));
}

}  // namespace quadopt
