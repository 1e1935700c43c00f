#pragma once

// A graph made ready to solve: about a local origin, in id order, with unit
// quaternions, whitened errors and a cost function for each measurement.

#include <memory>
#include <optional>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/graph/graph.h"
#include "quadopt/solve/factors/kinds/bearing_range.h"
#include "quadopt/solve/factors/kinds/landmark_prior.h"
#include "quadopt/solve/factors/kinds/observation.h"
#include "quadopt/solve/factors/kinds/partial_observation.h"
#include "quadopt/solve/factors/kinds/pose_prior.h"
#include "quadopt/solve/options.h"

namespace quadopt {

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
  double work = 0;  // Of one factorization, in operations on blocks.
};

struct Model : Variables {
  bool is_likelihood = true;  // Its errors are not the paper's.
  std::vector<Term> terms;    // By kind, so observations come first.
  int num_observations = 0;
  int num_views = 0;  // With the partial observations, which come next.
  bool has_bearing_ranges = false;
  std::vector<Part> parts;
  Ordering ordering;
  Diagnostics diagnostics;

  // Models that keep only some of the terms share it.
  std::shared_ptr<TermStore> store;

  std::vector<int> incidence_starts;
  std::vector<int> incidence;

  int num_terms() const { return static_cast<int>(terms.size()); }
  bool HasPartialViews() const { return num_views > num_observations; }
  IndexRange TermsOf(int variable) const {
    return {incidence.data() + incidence_starts[variable],
            incidence.data() + incidence_starts[variable + 1]};
  }
};

// Where a view saw its landmark, in its pose's frame.
inline const Eigen::Vector3d& SeenAt(const Term& view) {
  return view.kind == TermKind::kObservation
             ? view.As<ShapeError>().error.observed.frame_from_shape.translation
             : view.As<PartialError>().error.position;
}

// For a valid graph, which must outlive the model. Throws InputError for what
// options.strict refuses. Variables and terms are the same for all options. It
// has no ordering yet.
Model BuildModel(const Graph& graph, const Options& options);

// Whether its variables all have one; a mount needs none.
bool HasGuesses(const Model& model, const Term& term);

bool MayHoldOutliers(const Model& model);

// Whether every term is an edge between two poses.
bool HasOnlyEdges(const Model& model);

// The first pose that a measurement touches and that has no guess, if any.
std::optional<int> PoseWithoutGuess(const Model& model);

// Fills in the incidence and the parts, and holds the lowest pose of each part
// that has no anchor.
void FindParts(Model* model);

}  // namespace quadopt
