#pragma once

#include <vector>

#include "quadopt/solve/factors/block.h"

namespace quadopt {

// The matrix W with WᵀW = information. It has as many rows as the information
// has rank, which is the true dimension of a residual.
class Whitener {
 public:
  Whitener() = default;
  // W = diag(weights).
  static Whitener FromWeights(const SmallVector& weights);
  // Negative eigenvalues count as zero, as do those that rounding to the
  // entries' digits could have made; `indefinite` is set if there is one that
  // rounding does not explain.
  static Whitener FromInformation(const SmallMatrix& information,
                                  bool* indefinite = nullptr);

  static Whitener FromMatrix(const SmallMatrix& matrix) {
    return Whitener(matrix);
  }

  int rows() const { return rows_; }
  int cols() const { return cols_; }
  bool is_diagonal() const { return diagonal_; }
  SmallMatrix Matrix() const;
  SmallMatrix Information() const;
  // The information's mean diagonal over `count` entries from `first`.
  double MeanInformation(int first, int count) const;

  // W becomes W diag(scale).
  void ScaleColumns(const SmallVector& scale);
  // Drops what the information says of `count` rows from `first`.
  void Forget(int first, int count);
  // Forgets what the information says of z, roll and pitch. The error has three
  // rows of translation and then three of rotation, or only one of these.
  enum class Rows { kPose, kTranslation, kRotation };
  void KeepToPlane(Rows rows);

  // out = W in, for row-major matrices of kWidth columns.
  template <int kWidth = 1, typename T>
  void Apply(const T* in, T* out) const {
    using Row = Eigen::Matrix<T, kWidth, 1>;
    for (int row = 0; row < rows_; ++row) {
      if (diagonal_) {
        Row::Map(out + row * kWidth) =
            Row::Map(in + row * kWidth) * T(entries_[row]);
        continue;
      }
      Row sum = Row::Zero();
      for (int col = 0; col < cols_; ++col) {
        sum += Row::Map(in + col * kWidth) * T(entries_[row * cols_ + col]);
      }
      Row::Map(out + row * kWidth) = sum;
    }
  }

  // Takes the weights out of whitened rows again, keeping only which
  // combinations of the raw rows are measured.
  void RemoveWeights(SmallMatrix* whitened) const;

 private:
  explicit Whitener(const SmallMatrix& matrix);

  std::vector<double> entries_;  // The diagonal, or all rows.
  short rows_ = 0;
  short cols_ = 0;
  bool diagonal_ = false;
};

}  // namespace quadopt
