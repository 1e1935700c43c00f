#pragma once

// For the linear problems around the descent: chordal starts and covariances.

#include <Eigen/Core>
#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

namespace quadopt {

// Which blocks of a symmetric matrix's lower triangle there are, by column.
struct BlockPattern {
  std::vector<int> starts = {0};
  std::vector<int> rows;

  int size() const { return static_cast<int>(starts.size()) - 1; }
};

// An order of a pattern's columns, and the block operations that a
// factorization in that order takes.
struct EliminationOrder {
  std::vector<int> columns;
  double work = 0;
};

EliminationOrder MinimumDegreeOrder(const BlockPattern& pattern);
// That of nested dissection, where `order` leaves enough work to try it and it
// leaves less. Otherwise `order`.
EliminationOrder DissectedIfBetter(const BlockPattern& pattern,
                                   EliminationOrder order);

// For a factor with more entries than CHOLMOD can index. Like std::bad_alloc,
// it is no fault of the data.
[[noreturn]] void FailTooLargeToFactorize();

// A sparse symmetric matrix of dense blocks.
class BlockMatrix {
 public:
  // `links` names the off-diagonal blocks, in any order and with repeats.
  BlockMatrix(const std::vector<int>& block_sizes,
              const std::vector<std::pair<int, int>>& links);

  int num_blocks() const { return static_cast<int>(offsets_.size()) - 1; }
  int size() const { return offsets_.back(); }
  int Offset(int block) const { return offsets_[block]; }
  int SizeOf(int block) const { return offsets_[block + 1] - offsets_[block]; }

  // Adds to block (row, col), and so its transpose to (col, row).
  template <typename Matrix>
  void Add(int row, int col, const Matrix& value) {
    auto lower = At(std::max(row, col), std::min(row, col));
    for (int j = 0; j < value.cols(); ++j) {
      for (int i = 0; i < value.rows(); ++i)
        (row >= col ? lower(i, j) : lower(j, i)) += value(i, j);
    }
  }

  // Keeps the zeros within its blocks out of a factor, such as those between a
  // landmark's sizes and all else. Neither Add nor InverseDiagonal may follow.
  void DropZeros();

 private:
  friend class SparseCholesky;

  Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>> At(int row, int col);

  std::vector<int> offsets_;
  BlockPattern pattern_;
  std::vector<int> panel_rows_;  // Where each block begins in its column.
  // Its numbers in compressed columns.
  std::vector<int> starts_;
  std::vector<int> rows_;
  std::vector<double> values_;
};

struct Cholmod;

class SparseCholesky {
 public:
  // The matrix must outlive this. InverseDiagonal needs `for_inverse`.
  SparseCholesky(const BlockMatrix& matrix, const std::vector<int>& block_order,
                 bool for_inverse = false);
  ~SparseCholesky();

  // False if the matrix is not positive definite.
  bool ok() const { return ok_; }
  Eigen::MatrixXd Solve(Eigen::MatrixXd right_side) const;
  double LogDeterminant() const;
  // The diagonal blocks of the inverse, at about twice the work of the
  // factorization, which it uses up.
  std::vector<Eigen::MatrixXd> InverseDiagonal() &&;

 private:
  const BlockMatrix& matrix_;
  std::unique_ptr<Cholmod> cholmod_;
  bool ok_ = false;
};

}  // namespace quadopt
