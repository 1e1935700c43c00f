#pragma once

// A graph made ready to solve: about a local origin, in id order, with unit
// quaternions, whitened errors and a cost function for each measurement.

#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/factors/costs.h"
#include "quadopt/solve/options.h"

namespace quadopt {

// One block for each variable.
using State = std::vector<Block>;

struct Variable {
  const Layout* layout = nullptr;
  ShapeClass shape_class = ShapeClass::kPoint;  // Of a landmark.
  int record = 0;  // Its place among the graph's poses or landmarks.
  int part = -1;   // None for a mount, which is no place in the world.
  bool is_mount = false;
  bool has_guess = false;
  bool fixed = false;  // By the graph.
  bool held = false;   // Fixed, or held as its part's frame.
};

enum class TermKind : char {
  kObservation,
  kPartialObservation,
  kOdometry,
  kPosePrior,
  kLandmarkPrior,
  kRelation
};
inline constexpr int kNumTermKinds = 6;

// A measurement with some information. An observation's variables are its pose,
// its landmark, and its mount if that is estimated.
struct Term {
  const ceres::CostFunction* cost = nullptr;
  const Whitener* whitener = nullptr;
  std::array<int, 3> variables = {-1, -1, -1};
  int record = 0;  // Its place in its list, in the graph and in the model.
  int line = 0;    // Its record's.
  TermKind kind = TermKind::kObservation;
  bool may_be_wrong = false;  // Not trusted, so a robust solve may reject it.

  int arity() const { return variables[1] < 0 ? 1 : variables[2] < 0 ? 2 : 3; }
  int rows() const { return cost->num_residuals(); }
  // Of a landmark from a pose, whole or in part.
  bool IsView() const { return kind <= TermKind::kPartialObservation; }
  // Of a term's first two variables, the one that is not `variable`.
  int Other(int variable) const { return variables[variables[0] == variable]; }
};

// Variables that measurements connect.
struct Part {
  std::vector<int> variables;  // Rising, so poses come first.
  int num_fixed = 0;
  int num_priors = 0;
  // The one held pose that alone gives the part its frame, or -1.
  int frame_pose = -1;

  bool IsAnchored() const { return num_fixed + num_priors > 0; }
};

// The order in which factorizations eliminate the variables that move.
struct Ordering {
  std::vector<int> variables;
  // No measurement joins two of this many first ones. If not 0, eliminating
  // them by a Schur complement pays.
  int num_independent = 0;
};

struct IndexRange {
  const int* first;
  const int* last;
  const int* begin() const { return first; }
  const int* end() const { return last; }
  int size() const { return static_cast<int>(last - first); }
};

// What terms point to. Models that keep only some of the terms share it.
struct Errors {
  // Observations as seen from their pose, with any mount at its guess.
  std::vector<Whitened<ShapeError>> observations;
  std::list<Whitened<ShapeError>> observations_from_mounts;
  std::vector<Whitened<PartialError>> partial_observations;
  // To first order, for an edge whose error is stated in another frame.
  std::vector<Whitened<RelativePoseError>> odometry;
  std::list<Whitened<SensorPoseError>> odometry_at_sensors;
  std::list<Whitened<WorldPoseError>> odometry_in_world;
  std::vector<Whitened<PosePriorError>> priors;
  std::vector<Whitened<LandmarkPriorError>> landmark_priors;
  std::vector<Whitened<RelationError>> relations;

  std::vector<CostPointer> costs;
};

struct Model {
  const Graph* graph = nullptr;
  Eigen::Vector3d origin = Eigen::Vector3d::Zero();  // In the world.
  bool is_likelihood = true;  // Its errors are not the paper's.
  int num_poses = 0;
  std::vector<Variable> variables;  // Poses, then landmarks.
  State guess;                      // The identity where there is none.
  std::vector<Term> terms;          // By kind, so observations come first.
  int num_observations = 0;
  int num_views = 0;  // With the partial observations, which come next.
  std::vector<Part> parts;
  Ordering ordering;
  std::vector<std::string> warnings;

  std::shared_ptr<Errors> errors = std::make_shared<Errors>();

  std::vector<int> incidence_starts;
  std::vector<int> incidence;

  int num_variables() const { return static_cast<int>(variables.size()); }
  int num_terms() const { return static_cast<int>(terms.size()); }
  bool IsPose(int variable) const { return variable < num_poses; }
  bool HasPartialViews() const { return num_views > num_observations; }
  bool IsPlanar() const { return graph->planar; }
  const Layout& pose_layout() const {
    return IsPlanar() ? PlanarPoseLayout() : PoseLayout();
  }
  // Where a view saw its landmark, in its pose's frame.
  const Eigen::Vector3d& SeenAt(const Term& view) const {
    return view.kind == TermKind::kObservation
               ? errors->observations[view.record]
                     .error.observed.frame_from_shape.translation
               : errors->partial_observations[view.record].error.position;
  }
  IndexRange TermsOf(int variable) const {
    return {incidence.data() + incidence_starts[variable],
            incidence.data() + incidence_starts[variable + 1]};
  }
  Id IdOf(int variable) const {
    const int record = variables[variable].record;
    return IsPose(variable) ? graph->poses[record].id
                            : graph->landmarks[record].id;
  }
  Shape ShapeOf(const State& state, int landmark) const {
    return ToShape(variables[landmark].shape_class, state[landmark]);
  }
};

// Whether the options ask for the decomposed errors over their sigmas. That is
// the likelihood, on which starts, outliers and uncertainty are gated.
inline bool IsLikelihood(const Options& options) {
  return options.parameterization == Parameterization::kDecomposed &&
         options.weighting == Weighting::kSigma;
}

// For a valid graph, which must outlive the model. Throws InputError for what
// options.strict refuses. Variables and terms are the same for all options. It
// has no ordering yet.
Model BuildModel(const Graph& graph, const Options& options);

bool MayHoldOutliers(const Model& model);

// Whether every term is an edge between two poses.
bool HasOnlyEdges(const Model& model);

// The first pose that a measurement touches and that has no guess, if any.
std::optional<int> PoseWithoutGuess(const Model& model);

}  // namespace quadopt
