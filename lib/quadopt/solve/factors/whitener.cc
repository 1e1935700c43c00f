#include "quadopt/solve/factors/whitener.h"

#include <array>
#include <cmath>
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {
namespace {

// Eigenvalues on a unit diagonal that doubles cannot tell from zero.
constexpr double kRankTolerance = 1e-11;
// Likewise for numbers printed with six digits, the fewest that tools write.
constexpr double kRoundingTolerance = 1e-5;

// The tolerance for as many digits as the matrix's longest entry has.
double ToleranceOfDigits(const SmallMatrix& matrix) {
  double tolerance = kRoundingTolerance;
  for (const double entry : matrix.reshaped()) {
    if (entry == 0) continue;
    const double leading =
        std::pow(10, std::floor(std::log10(std::abs(entry))));
    const auto fits = [&] {
      return std::abs(std::remainder(entry, tolerance * leading)) <=
             1e-14 * leading;
    };
    while (tolerance > kRankTolerance && !fits()) tolerance /= 10;
  }
  return tolerance;
}

// One row for each eigenvalue above `floor`.
SmallMatrix PositiveRoot(const SmallEigenpairs& eigen, double floor) {
  const int rank = (eigen.values.array() > floor).count();
  return eigen.values.tail(rank).cwiseSqrt().asDiagonal() *
         eigen.vectors.rightCols(rank).transpose();
}

}  // namespace

Whitener::Whitener(const SmallMatrix& matrix)
    : entries_(matrix.data(), matrix.data() + matrix.size()),
      rows_(matrix.rows()),
      cols_(matrix.cols()) {}

Whitener Whitener::FromWeights(const SmallVector& weights) {
  Whitener whitener;
  whitener.entries_.assign(weights.data(), weights.data() + weights.size());
  whitener.rows_ = whitener.cols_ = weights.size();
  whitener.diagonal_ = true;
  return whitener;
}

Whitener Whitener::FromInformation(const SmallMatrix& information,
                                   bool* indefinite) {
  const SmallVector diagonal = information.diagonal();
  if (diagonal.minCoeff() > 0) {
    if (information.isDiagonal(0)) return FromWeights(diagonal.cwiseSqrt());
    const std::optional<SmallMatrix> root = CholeskyRoot(information);
    // On a unit diagonal, no eigenvalue is below a third of the determinant.
    if (root && (root->diagonal().array().square() / diagonal.array()).prod() >
                    3 * kRoundingTolerance) {
      return Whitener(*root);
    }
  }
  // Rows with no information need no eigenvalues.
  std::array<int, SmallMatrix::MaxRowsAtCompileTime> measured = {};
  int count = 0;
  for (int row = 0; row < information.rows(); ++row) {
    if (!information.row(row).isZero(0)) measured[count++] = row;
  }
  if (count > 0 && count < information.rows()) {
    SmallMatrix kept(count, count);
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j)
        kept(i, j) = information(measured[i], measured[j]);
    }
    const SmallMatrix part = FromInformation(kept, indefinite).Matrix();
    SmallMatrix whole = SmallMatrix::Zero(part.rows(), information.cols());
    for (int i = 0; i < count; ++i) whole.col(measured[i]) = part.col(i);
    return Whitener(whole);
  }
  // On a unit diagonal the rank does not depend on the units of the rows.
  const SmallVector scale =
      (diagonal.array() != 0).select(diagonal.cwiseAbs().cwiseSqrt(), 1);
  const SmallVector inverse = scale.cwiseInverse();
  const SmallEigenpairs scaled = EigenpairsOf(
      SmallMatrix(inverse.asDiagonal() * information * inverse.asDiagonal()));
  if (scaled.values[0] >= -kRoundingTolerance) {
    const double floor = scaled.values[0] > kRoundingTolerance
                             ? 0
                             : ToleranceOfDigits(information);
    return Whitener(PositiveRoot(scaled, floor) * scale.asDiagonal());
  }
  if (indefinite != nullptr) *indefinite = true;
  const SmallEigenpairs eigen = EigenpairsOf(information);
  return Whitener(PositiveRoot(eigen, 1e-14 * information.norm()));
}

SmallMatrix Whitener::Matrix() const {
  if (diagonal_) return SmallVector::Map(entries_.data(), rows_).asDiagonal();
  return SmallMatrix::Map(entries_.data(), rows_, cols_);
}

SmallMatrix Whitener::Information() const {
  const SmallMatrix matrix = Matrix();
  return matrix.transpose().lazyProduct(matrix);
}

double Whitener::MeanInformation(int first, int count) const {
  if (count == 0) return 0;
  if (diagonal_) {
    return SmallVector::Map(&entries_[first], count).squaredNorm() / count;
  }
  return SmallMatrix::Map(entries_.data(), rows_, cols_)
             .middleCols(first, count)
             .squaredNorm() /
         count;
}

void Whitener::ScaleColumns(const SmallVector& scale) {
  for (size_t i = 0; i < entries_.size(); ++i) entries_[i] *= scale[i % cols_];
}

void Whitener::KeepToPlane(Rows rows) {
  const int first = rows == Rows::kRotation ? 0 : 2;
  const int count = rows == Rows::kPose ? 3 : rows == Rows::kRotation ? 2 : 1;
  Forget(first, count);
}

void Whitener::Forget(int first, int count) {
  if (MeanInformation(first, count) == 0) return;
  SmallMatrix information = Information();
  information.middleRows(first, count).setZero();
  information.middleCols(first, count).setZero();
  *this = FromInformation(information);
}

void Whitener::RemoveWeights(SmallMatrix* whitened) const {
  if (diagonal_) {
    for (int row = 0; row < rows_; ++row) whitened->row(row) /= entries_[row];
    return;
  }
  // Gram-Schmidt on the rows of W, repeated on the whitened rows.
  SmallMatrix matrix = Matrix();
  for (int row = 0; row < rows_; ++row) {
    for (int earlier = 0; earlier < row; ++earlier) {
      const double overlap = matrix.row(row).dot(matrix.row(earlier));
      matrix.row(row) -= overlap * matrix.row(earlier);
      whitened->row(row) -= overlap * whitened->row(earlier);
    }
    const double length = matrix.row(row).norm();
    matrix.row(row) /= length;
    whitened->row(row) /= length;
  }
}

}  // namespace quadopt
