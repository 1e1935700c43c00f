#include "quadopt/solve/linear/sparse_cholesky.h"

#include <cholmod.h>

#include <new>
#include <numeric>
#include <stdexcept>

#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/linear/process_state.h"

namespace quadopt {
namespace {

// CHOLMOD's interface is not const, but it only reads these.
cholmod_sparse LowerTriangleView(const std::vector<int>& starts,
                                 const std::vector<int>& rows,
                                 const double* values) {
  cholmod_sparse view = {};
  view.nrow = view.ncol = starts.size() - 1;
  view.nzmax = rows.size();
  view.p = const_cast<int*>(starts.data());
  view.i = const_cast<int*>(rows.data());
  view.x = const_cast<double*>(values);
  view.stype = -1;
  view.itype = CHOLMOD_INT;
  view.xtype = values == nullptr ? CHOLMOD_PATTERN : CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.sorted = view.packed = 1;
  return view;
}

// The columns of a supernodal factor that share their rows, as dense panels.
class Supernodes {
 public:
  explicit Supernodes(const cholmod_factor& factor)
      : count_(static_cast<int>(factor.nsuper)),
        first_columns_(static_cast<const int*>(factor.super)),
        row_starts_(static_cast<const int*>(factor.pi)),
        value_starts_(static_cast<const int*>(factor.px)),
        rows_(static_cast<const int*>(factor.s)),
        values_(static_cast<double*>(factor.x)),
        owners_(factor.n) {
    for (int node = 0; node < count_; ++node) {
      std::fill_n(owners_.begin() + first_columns_[node], Width(node), node);
    }
  }

  // Replaces L by the entries of (L Lᵀ)⁻¹ in the same places, last column first
  // (Takahashi's recurrence): each panel needs only later ones.
  void Invert() {
    for (int node = count_ - 1; node >= 0; --node) {
      Eigen::Map<Eigen::MatrixXd> panel = Panel(node);
      const int width = Width(node);
      const int below = static_cast<int>(panel.rows()) - width;
      Eigen::MatrixXd root = Eigen::MatrixXd::Identity(width, width);
      panel.topRows(width).triangularView<Eigen::Lower>().solveInPlace(root);
      panel.topRows(width).noalias() = root.transpose() * root;
      if (below == 0) continue;
      const Eigen::MatrixXd gain = panel.bottomRows(below) * root;
      panel.bottomRows(below).noalias() =
          -Gather(Rows(node) + width, below) * gain;
      panel.topRows(width).noalias() -=
          gain.transpose() * panel.bottomRows(below);
    }
  }

  // The symmetric submatrix at rising indices, all of whose pairs L holds.
  Eigen::MatrixXd Gather(const int* indices, int count) const {
    Eigen::MatrixXd gathered(count, count);
    std::vector<int> places(count);
    int node = -1;
    for (int j = 0; j < count; ++j) {
      if (owners_[indices[j]] != node) {
        node = owners_[indices[j]];
        const int* row = Rows(node);
        for (int i = j; i < count; ++i) {
          while (*row < indices[i]) ++row;
          places[i] = static_cast<int>(row - Rows(node));
        }
      }
      const double* column =
          Panel(node).col(indices[j] - first_columns_[node]).data();
      for (int i = j; i < count; ++i)
        gathered(i, j) = gathered(j, i) = column[places[i]];
    }
    return gathered;
  }

 private:
  int Width(int node) const {
    return first_columns_[node + 1] - first_columns_[node];
  }
  const int* Rows(int node) const { return rows_ + row_starts_[node]; }
  Eigen::Map<Eigen::MatrixXd> Panel(int node) const {
    return {values_ + value_starts_[node],
            row_starts_[node + 1] - row_starts_[node], Width(node)};
  }

  int count_;
  const int* first_columns_;
  const int* row_starts_;
  const int* value_starts_;
  const int* rows_;
  double* values_;
  std::vector<int> owners_;
};

}  // namespace

BlockMatrix::BlockMatrix(const std::vector<int>& block_sizes,
                         const std::vector<std::pair<int, int>>& links)
    : offsets_(block_sizes.size() + 1, 0) {
  std::partial_sum(block_sizes.begin(), block_sizes.end(),
                   offsets_.begin() + 1);
  std::vector<std::vector<int>> columns(num_blocks());
  for (const auto& [a, b] : links)
    columns[std::min(a, b)].push_back(std::max(a, b));
  starts_.push_back(0);
  std::vector<int> panel;
  for (int col = 0; col < num_blocks(); ++col) {
    std::vector<int>& rows = columns[col];
    rows.push_back(col);
    SortUnique(&rows);
    panel.clear();
    for (const int row : rows) {
      pattern_.rows.push_back(row);
      panel_rows_.push_back(static_cast<int>(panel.size()));
      for (int i = offsets_[row]; i < offsets_[row + 1]; ++i)
        panel.push_back(i);
    }
    pattern_.starts.push_back(static_cast<int>(pattern_.rows.size()));
    for (int i = 0; i < SizeOf(col); ++i) {
      rows_.insert(rows_.end(), panel.begin(), panel.end());
      starts_.push_back(static_cast<int>(rows_.size()));
    }
  }
  values_.resize(rows_.size());
}

Eigen::Map<Eigen::MatrixXd, 0, Eigen::OuterStride<>> BlockMatrix::At(int row,
                                                                     int col) {
  const auto found =
      std::lower_bound(pattern_.rows.begin() + pattern_.starts[col],
                       pattern_.rows.begin() + pattern_.starts[col + 1], row);
  const int* start = &starts_[offsets_[col]];
  return {&values_[*start + panel_rows_[found - pattern_.rows.begin()]],
          SizeOf(row), SizeOf(col), Eigen::OuterStride<>(start[1] - start[0])};
}

void BlockMatrix::DropZeros() {
  int kept = 0;
  for (int col = 0, i = 0; col < size(); ++col) {
    for (; i < starts_[col + 1]; ++i) {
      if (rows_[i] < col || values_[i] == 0) continue;
      rows_[kept] = rows_[i];
      values_[kept++] = values_[i];
    }
    starts_[col + 1] = kept;
  }
  rows_.resize(kept);
  values_.resize(kept);
}

struct Cholmod {
  Cholmod() {
    cholmod_start(&common);
    common.print = 0;
  }
  ~Cholmod() {
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
  }

  [[noreturn]] void Fail() const {
    if (common.status == CHOLMOD_TOO_LARGE) FailTooLargeToFactorize();
    throw std::bad_alloc();
  }

  cholmod_common common;
  cholmod_factor* factor = nullptr;
};

namespace {

EliminationOrder OrderBy(int method, const BlockPattern& pattern) {
  if (pattern.size() == 0) return {};
  cholmod_sparse view =
      LowerTriangleView(pattern.starts, pattern.rows, nullptr);
  Cholmod cholmod;
  cholmod.common.nmethods = 1;
  cholmod.common.method[0].ordering = method;
  cholmod.common.supernodal = CHOLMOD_SIMPLICIAL;
  cholmod.factor = cholmod_analyze(&view, &cholmod.common);
  if (cholmod.common.status == CHOLMOD_NOT_INSTALLED) return {{}, HUGE_VAL};
  if (cholmod.factor == nullptr) cholmod.Fail();
  const int* order = static_cast<const int*>(cholmod.factor->Perm);
  return {{order, order + pattern.size()}, cholmod.common.fl};
}

}  // namespace

EliminationOrder MinimumDegreeOrder(const BlockPattern& pattern) {
  return OrderBy(CHOLMOD_AMD, pattern);
}

EliminationOrder DissectedIfBetter(const BlockPattern& pattern,
                                   EliminationOrder order) {
  // Block operations for each block of the matrix, above which the time that
  // dissection takes is won back.
  constexpr double kWorthDissecting = 300;
  if (order.work <= kWorthDissecting * pattern.rows.size()) return order;
  const PrivateRandomState for_metis;
  EliminationOrder dissected = OrderBy(CHOLMOD_NESDIS, pattern);
  return dissected.work < order.work ? dissected : order;
}

void FailTooLargeToFactorize() {
  throw std::length_error(
      "the graph's Cholesky factor has over 2^31 entries, which CHOLMOD cannot "
      "index. Many edges between far places do that: if some may be false, "
      "use `robust: gnc`, which leaves them out of it; otherwise thin them");
}

SparseCholesky::SparseCholesky(const BlockMatrix& matrix,
                               const std::vector<int>& block_order,
                               bool for_inverse)
    : matrix_(matrix), cholmod_(std::make_unique<Cholmod>()) {
  ok_ = matrix.size() == 0;
  if (ok_) return;
  cholmod_common* common = &cholmod_->common;
  std::vector<int> order;
  order.reserve(matrix.size());
  for (const int block : block_order) {
    for (int i = 0; i < matrix.SizeOf(block); ++i)
      order.push_back(matrix.Offset(block) + i);
  }
  common->nmethods = 1;
  common->method[0].ordering = CHOLMOD_GIVEN;
  common->final_ll = 1;  // LDLᵀ would pass an indefinite matrix.
  if (for_inverse) common->supernodal = CHOLMOD_SUPERNODAL;
  cholmod_sparse view =
      LowerTriangleView(matrix.starts_, matrix.rows_, matrix.values_.data());
  cholmod_->factor = cholmod_analyze_p(&view, order.data(), nullptr, 0, common);
  if (cholmod_->factor == nullptr ||
      !cholmod_factorize(&view, cholmod_->factor, common)) {
    cholmod_->Fail();
  }
  ok_ = cholmod_->factor->minor == cholmod_->factor->n;
}

SparseCholesky::~SparseCholesky() = default;

Eigen::MatrixXd SparseCholesky::Solve(Eigen::MatrixXd right_side) const {
  if (right_side.size() == 0) return right_side;
  cholmod_dense view = {};
  view.nrow = view.d = right_side.rows();
  view.ncol = right_side.cols();
  view.nzmax = right_side.size();
  view.x = right_side.data();
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  cholmod_dense* solution =
      cholmod_solve(CHOLMOD_A, cholmod_->factor, &view, &cholmod_->common);
  if (solution == nullptr) cholmod_->Fail();
  std::copy_n(static_cast<const double*>(solution->x), right_side.size(),
              right_side.data());
  cholmod_free_dense(&solution, &cholmod_->common);
  return right_side;
}

double SparseCholesky::LogDeterminant() const {
  if (matrix_.size() == 0) return 0;
  const cholmod_factor& factor = *cholmod_->factor;
  const auto* values = static_cast<const double*>(factor.x);
  const auto at = [](const void* list, size_t i) {
    return static_cast<const int*>(list)[i];
  };
  double sum = 0;
  for (size_t col = 0; !factor.is_super && col < factor.n; ++col)
    sum += std::log(values[at(factor.p, col)]);
  for (size_t node = 0; factor.is_super && node < factor.nsuper; ++node) {
    const int height = at(factor.pi, node + 1) - at(factor.pi, node);
    for (int col = 0; col < at(factor.super, node + 1) - at(factor.super, node);
         ++col)
      sum += std::log(values[at(factor.px, node) + col * (height + 1)]);
  }
  return 2 * sum;
}

std::vector<Eigen::MatrixXd> SparseCholesky::InverseDiagonal() && {
  Supernodes supernodes(*cholmod_->factor);
  supernodes.Invert();
  std::vector<int> places(matrix_.size());
  const int* order = static_cast<const int*>(cholmod_->factor->Perm);
  for (int i = 0; i < matrix_.size(); ++i) places[order[i]] = i;
  // A block's columns form a chain in the elimination tree, so they still rise.
  std::vector<Eigen::MatrixXd> blocks;
  blocks.reserve(matrix_.num_blocks());
  for (int block = 0; block < matrix_.num_blocks(); ++block) {
    blocks.push_back(supernodes.Gather(&places[matrix_.Offset(block)],
                                       matrix_.SizeOf(block)));
  }
  return blocks;
}

}  // namespace quadopt
