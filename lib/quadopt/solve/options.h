#pragma once

// What a caller can ask of Optimize().

#include <functional>
#include <string>
#include <vector>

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

// Applies to observations, bearings and ranges, to priors with a position, and
// to loop closures: edges between poses that are not neighbours in id order.
// Noise::trusted overrides that for one measurement.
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
  // The robust gate takes every sigma to be this many times as large as stated.
  // 0 estimates that from the data. The measurements' weights do not change.
  double noise_scale = 0;
  // Finds the landmarks that are the same, and merges them before the solve.
  bool associate = false;
  // The solve works on its own copy of the observations, and their records are
  // a tenth of its memory. This lets it remove them from the graph, but for
  // those that name a mount, for a caller that has no more use for them.
  bool discard_observations = false;
  // Fills in Summary::kinds, and looks for the cause of a misfit, which can
  // take further solves. Turn it off where nobody reads the summary.
  bool explain_fit = true;
  // Entries "A,B" for Summary::measured. Each of the two is a name,
  // "pose:ID", "landmark:ID", or an id: a landmark's, if one has it.
  std::vector<std::string> measure = {};
};

// Whether the options ask for the decomposed errors over their sigmas. That is
// the likelihood, on which starts, outliers and uncertainty are gated.
inline bool IsLikelihood(const Options& options) {
  return options.parameterization == Parameterization::kDecomposed &&
         options.weighting == Weighting::kSigma;
}

}  // namespace quadopt
