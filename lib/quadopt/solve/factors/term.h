#pragma once

// What the solver makes of poses, landmarks and measurements: variables, and
// terms that tie them.
//
// A term's error is a functor for autodiff, with
//   using Blocks = BlockSizes<...>;  one size for each variable
//   RowCounts Rows() const;          its rows, ten at most, and their units
//   template <typename T> void operator()(const T* block..., T* error) const;
// Its rank is that of its noise, which may be less than its count of rows.

#include <ceres/cost_function.h>

#include <memory>
#include <memory_resource>
#include <utility>
#include <vector>

#include "quadopt/base/containers/inline_array.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/solve/factors/whitener.h"

namespace quadopt {

using CostPointer = std::unique_ptr<ceres::CostFunction>;

inline constexpr int kMaxErrorRows = 10;
// The paper's error of an ellipsoid has more.
inline constexpr int kMaxCostRows = 15;

template <int... kSizes>
using BlockSizes = std::integer_sequence<int, kSizes...>;

// How many of an error's rows are in radians, in metres and in sizes. They come
// in this order, unless those in metres come first.
struct RowCounts {
  int rotation;
  int translation;
  int size;
  bool translation_first = false;

  int Total() const { return rotation + translation + size; }
  int FirstRotation() const { return translation_first ? translation : 0; }
  int FirstTranslation() const { return translation_first ? 0 : rotation; }
};

// Calls error(blocks[0], blocks[1], ..., rows).
template <typename Error, size_t... kSlots>
void Apply(const Error& error, const double* const* blocks, double* rows,
           std::index_sequence<kSlots...> /*slots*/) {
  error(blocks[kSlots]..., rows);
}

// An error with its noise.
template <typename Error>
struct Whitened {
  Error error;
  Whitener whitener;

  template <typename T, typename... Blocks>
  void Residual(T* residual, Blocks... blocks) const {
    T raw[kMaxErrorRows];
    error(blocks..., raw);
    whitener.Apply(raw, residual);
  }

  template <typename... Blocks>
  double Chi2(Blocks... blocks) const {
    double residual[kMaxErrorRows];
    Residual(residual, static_cast<const double*>(blocks)...);
    double chi2 = 0;
    for (int i = 0; i < whitener.rows(); ++i) chi2 += residual[i] * residual[i];
    return chi2;
  }
};

class AnyError {
 public:
  virtual ~AnyError() = default;
  // The rows before whitening.
  virtual RowCounts Evaluate(const double* const* blocks,
                             double* rows) const = 0;
};

template <typename Error>
class StoredError final : public AnyError {
 public:
  explicit StoredError(Whitened<Error> error) : whitened(std::move(error)) {}

  RowCounts Evaluate(const double* const* blocks, double* rows) const override {
    Apply(whitened.error, blocks, rows,
          std::make_index_sequence<Error::Blocks::size()>());
    return whitened.error.Rows();
  }

  Whitened<Error> whitened;
};

// One block for each variable.
using State = std::vector<Block>;

struct Variable {
  const Layout* layout = nullptr;
  ShapeClass shape_class = ShapeClass::kPoint;  // Of a landmark.
  int record = 0;  // Its place among the graph's poses or landmarks.
  int part = -1;   // None for a mount, which is no place in the world.
  int step = -1;   // Of a pose that is part of the trajectory, its place there.
  bool is_mount = false;
  bool has_guess = false;
  bool fixed = false;  // By the graph.
  bool held = false;   // Fixed, or held as its part's frame.
};

struct Variables {
  const Graph* graph = nullptr;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // In the world.
  int num_poses = 0;
  std::vector<Variable> variables;  // Poses, then landmarks.
  State guess;                      // The identity where there is none.

  int num_variables() const { return static_cast<int>(variables.size()); }
  bool IsPose(int variable) const { return variable < num_poses; }
  bool IsPlanar() const { return graph->planar; }
  const Layout& pose_layout() const {
    return IsPlanar() ? PlanarPoseLayout() : PoseLayout();
  }
  Id IdOf(int variable) const {
    const int record = variables[variable].record;
    return IsPose(variable) ? graph->poses[record].id
                            : graph->landmarks[record].id;
  }
  Vertex VertexOf(int variable) const {
    return {IdOf(variable), !IsPose(variable)};
  }
  const std::string& NameOf(int variable) const {
    const int record = variables[variable].record;
    return IsPose(variable) ? graph->poses[record].name
                            : graph->landmarks[record].name;
  }
  Shape ShapeOf(const State& state, int landmark) const {
    return ToShape(variables[landmark].shape_class, state[landmark]);
  }
};

// A row of MeasurementKinds(). Those with a name here are the ones from which
// some stage can tell more than their cost does, such as a start.
enum class TermKind : unsigned char {
  kObservation,
  kPartialObservation,
  kOdometry,
  kPosePrior,
  kLandmarkPrior,
  kRelation,
  kBearingRange,
  kFactor
};

inline const KindNames& NamesOf(TermKind kind) {
  return MeasurementKinds()[static_cast<int>(kind)]->names;
}

// A value for each kind.
template <typename T>
class ByKind : public std::vector<T> {
 public:
  ByKind() : std::vector<T>(MeasurementKinds().size()) {}
  using std::vector<T>::operator[];
  T& operator[](TermKind kind) { return (*this)[static_cast<int>(kind)]; }
  const T& operator[](TermKind kind) const {
    return (*this)[static_cast<int>(kind)];
  }
};

struct IndexRange {
  const int* first;
  const int* last;
  const int* begin() const { return first; }
  const int* end() const { return last; }
  int size() const { return static_cast<int>(last - first); }
};

// A measurement with some information.
struct Term {
  const ceres::CostFunction* cost = nullptr;
  const Whitener* whitener = nullptr;
  // As the starts need it: an observation's is as seen from its pose, with any
  // mount at its guess, and an edge's is at its second pose.
  const AnyError* error = nullptr;
  // In the order of its record's ids, and then -1.
  const int* variables = nullptr;
  int record = 0;  // Its place in its list.
  int line = 0;    // Its record's.
  short num_variables = 0;
  TermKind kind = TermKind::kObservation;
  bool may_be_wrong = false;  // Not trusted, so a robust solve may reject it.
  // Whether it stays as it is when all its variables move as one body.
  bool is_relative = false;
  // Whether it ties its part to the world, in place of a held pose.
  bool is_prior = false;
  // Rows that the others determine, such as the third of a unit vector.
  unsigned char dependent_rows = 0;

  int arity() const { return num_variables; }
  IndexRange Tied() const { return {variables, variables + num_variables}; }
  int rows() const { return cost->num_residuals(); }
  // How many numbers it measures: the mean of its chi2 at the truth.
  int rank() const { return rows() - dependent_rows; }
  // Of a landmark from a pose, whole or in part.
  bool IsView() const { return kind <= TermKind::kPartialObservation; }
  // Whether a start can place one of its two ends from the other.
  bool CanPlace() const {
    return kind == TermKind::kObservation || kind == TermKind::kOdometry;
  }
  // Of a term's first two variables, the one that is not `variable`, or -1.
  int Other(int variable) const { return variables[variables[0] == variable]; }
  // For a caller that knows its kind.
  template <typename Error>
  const Whitened<Error>& As() const {
    return static_cast<const StoredError<Error>*>(error)->whitened;
  }
  InlineArray<const double*> BlocksIn(const State& state) const {
    InlineArray<const double*> blocks(arity());
    for (int i = 0; i < arity(); ++i) blocks[i] = state[variables[i]].data();
    return blocks;
  }
};

// What terms point to.
struct TermStore {
  std::pmr::monotonic_buffer_resource variables;
  std::vector<std::unique_ptr<AnyError>> errors;
  std::vector<CostPointer> costs;
};

}  // namespace quadopt
