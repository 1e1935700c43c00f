#pragma once

// What Optimize() tells its caller.

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

enum class Status {
  kConverged,
  kConverted,  // max_iterations was 0.
  kNotConverged,
  kInterrupted,
};

// Directions along which a pose or landmark can move, alone or with others,
// without the data noticing: unit vectors in the layout of its Uncertainty.
struct FreeDirections {
  Id id = 0;
  std::vector<std::vector<double>> directions;
};

// How well one kind of measurement fits. All but the counts leave out what was
// rejected.
struct KindFit {
  std::string list;  // What a file calls its list, such as "odometry".
  int count = 0;     // Of those that have information.
  int rejected = 0;
  double chi2 = 0;
  // Its share of the degrees of freedom, which is what chi2 comes to if the
  // sigmas are right. NaN where there was no solve.
  double redundancy = 0;
  // sqrt(chi2 / redundancy): how many times its stated sigmas its noise seems
  // to be. NaN with a redundancy under 1/2, where nothing checks the kind.
  double noise_scale = 1;
};

// How far apart two poses or landmarks are. What they do not have is NaN, and
// so is a sigma where the data leaves that value free.
struct Separation {
  std::array<Vertex, 2> ends;
  std::array<std::string, 2> names;
  std::string between;  // What the distance runs between, in words.
  double distance = NAN;
  double distance_sigma = NAN;
  // Between normals or axes, up to pi / 2, and 0 for an axis along a plane.
  // Between poses, that of the turn from one to the other.
  double angle = NAN;
  double angle_sigma = NAN;
};

struct Summary {
  Status status = Status::kConverged;
  std::string stop_reason;
  std::string start;  // Where the descent that won began, in words.
  int iterations = 0;
  // Sums of squared whitened residuals, not halved. The first is at the graph's
  // values, or where some are missing at the start that was built. The second
  // leaves out rejected measurements.
  double initial_chi2 = 0;
  double final_chi2 = 0;
  int degrees_of_freedom = 0;
  std::vector<double> history;  // initial_chi2, then chi2 after each iteration.
  double initialize_seconds = 0;
  double solve_seconds = 0;    // All of Optimize, so with initialize_seconds.
  std::vector<Id> held_poses;  // Held because nothing else anchored their part.
  std::vector<int> rejected;   // Indices into Graph::observations.
  std::vector<int> rejected_odometry;
  std::vector<FreeDirections> free_poses;
  std::vector<FreeDirections> free_landmarks;
  std::vector<Id> drifted_landmarks;  // No longer of their type, under kFull.
  // What the user should know, in words: repairs, free directions, a poor fit.
  std::vector<std::string> warnings;
  std::vector<int> rejected_priors;  // Indices into Graph::priors.
  std::vector<int> rejected_landmark_priors;
  std::vector<int> rejected_relations;
  // The factor on the sigmas at which a robust solve gated its most numerous
  // kind of measurement. 1 for any other solve.
  double noise_scale = 1;
  std::vector<int> rejected_partial_observations = {};
  // Under Options::associate, the sets of ids that became one landmark, each
  // rising. The first id is the one that stays.
  std::vector<std::vector<Id>> merged = {};
  int loops_closed = 0;
  int recordings_joined = 0;  // Each to another, which then share a frame.
  // For the other lists, such as "bearing_ranges", under their names.
  std::map<std::string, std::vector<int>, std::less<>> rejected_others = {};
  Diagnostics diagnostics = {};     // One for each of `warnings`.
  std::vector<KindFit> kinds = {};  // Those that the graph has.
  // What one factorization takes, in operations on the blocks of two variables.
  double factorization_work = 0;
  std::vector<Separation> measured = {};  // One for each of Options::measure.
};

// The rising indices of what was rejected from the list that a file calls
// `list`, such as "odometry".
const std::vector<int>& Rejected(const Summary& summary, std::string_view list);
std::vector<int>& Rejected(Summary* summary, std::string_view list);

}  // namespace quadopt
