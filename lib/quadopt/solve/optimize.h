#pragma once

// Optimize() moves a graph's poses and landmarks to where they best explain its
// measurements:
//
//   Graph graph = ReadGraph("in.yaml");
//   const Summary summary = Optimize(Options(), &graph);
//
// Bad input throws InputError and leaves the graph alone. A solve that stops
// early leaves its best state in the graph, and says so in Summary::status.

#include <functional>
#include <string>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

enum class Parameterization {
  kDecomposed,   // Compares rotation, translation and size.
  kFull,         // Compares coefficients, all ten of them free.
  kRegularized,  // Compares coefficients composed from a pose and sizes.
};

enum class Weighting {
  kSigma,  // Each residual in its own unit, over its noise.
  kPaper,  // The residuals as Zhen et al. print them, with unit weights.
};

enum class Initialization {
  kAuto,   // Builds a start from the measurements where that helps.
  kGiven,  // Descends from the graph's values.
};

// Applies to observations and to loop closures: edges between poses that are
// not neighbours in id order.
enum class RobustLoss { kNone, kHuber, kCauchy, kGnc };

enum class Jacobians { kAnalytic, kAutodiff };

struct Progress {
  const char* stage = "";
  int iteration = 0;
  double chi2 = 0;
};

struct Options {
  Parameterization parameterization = Parameterization::kDecomposed;
  Weighting weighting = Weighting::kSigma;
  Initialization initialization = Initialization::kAuto;
  RobustLoss robust = RobustLoss::kNone;
  Jacobians jacobians = Jacobians::kAnalytic;
  // Fills in each pose's and landmark's Uncertainty.
  bool covariance = false;
  // Refuses indefinite or absent information instead of warning.
  bool strict = false;
  // For each descent. 0 measures chi2 and changes no value.
  int max_iterations = 1000;
  // With 1, the same input gives the same bits. 0 means 1, or from 250,000
  // measurements on every core.
  int threads = 0;
  // Converged when an iteration can gain less than this share of chi2.
  double function_tolerance = 1e-6;
  // An observation of N points has the weight tanh(N / points_scale).
  double points_scale = 1;
  // The share of right measurements that the robust threshold lets through.
  double inlier_probability = 0.9999;
  // For measurements that state no noise.
  double default_rotation_sigma = 0.02;
  double default_translation_sigma = 0.05;
  double default_size_sigma = 0.02;
  // Called often. Returning false stops the solve at its best state so far.
  std::function<bool(const Progress&)> on_progress = nullptr;
};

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
};

Summary Optimize(const Options& options, Graph* graph);

}  // namespace quadopt
