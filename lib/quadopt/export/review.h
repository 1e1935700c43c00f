#pragma once

// A solved graph, measured once more for those who look at it: how well each
// measurement fits, and how well each pose and landmark is known.

#include <optional>
#include <vector>

#include "quadopt/export/scenery.h"
#include "quadopt/graph/graph.h"
#include "quadopt/solve/residuals.h"

namespace quadopt {

// How well a pose or landmark is known, along the world's axes. A sigma is
// empty where it was not computed, or where the data leaves that part free.
struct Precision {
  // Its columns are the half-axes of the position's ellipsoid, at one sigma.
  Eigen::Matrix3d axes = Eigen::Matrix3d::Zero();
  // Each along its weakest direction.
  std::optional<double> position_sigma;
  std::optional<double> direction_sigma;
  std::array<std::optional<double>, 3> size_sigmas;  // As listed.
  // How it is free to shift, and the unit axes about which it is free to turn.
  // A shift is shorter than 1 where it only comes with a turn.
  std::vector<Eigen::Vector3d> free_shifts;
  std::vector<Eigen::Vector3d> free_turns;
};

// For a pose, give an ellipsoid's traits: it has the same shifts and turns.
Precision PrecisionOf(const Uncertainty& uncertainty, const ShapeTraits& traits,
                      const Eigen::Quaterniond& world_from_own);

struct MeasurementFit : Residual {
  // In the world: what it ties, or a pose and the place that it measured.
  Eigen::Vector3d from = Eigen::Vector3d::Zero();
  Eigen::Vector3d to = Eigen::Vector3d::Zero();

  // Of a landmark from a pose.
  bool IsView() const {
    return place && variables.size() > 1 && !variables[0].is_landmark &&
           variables[1].is_landmark;
  }
  // The RMS of its whitened rows.
  double Sigmas() const { return std::sqrt(chi2 / rank); }
};

struct LandmarkFit {
  // In the world. Empty if it has no value, or has drifted from its type.
  std::optional<Shape> shape;
  Precision precision;
  // The poses that saw it. Here and below, rejected views do not count.
  int views = 0;
  // How far from it the views put it, in metres; and their whitened rows.
  std::optional<double> rms_residual;
  std::optional<double> rms_sigmas;
};

struct Review {
  Scenery scenery;
  const Graph* graph = nullptr;
  std::vector<MeasurementFit> measurements;
  std::vector<Precision> poses;  // These two in the graph's order.
  std::vector<LandmarkFit> landmarks;
  int degrees_of_freedom = 0;
  // Of the landmarks at these places together, for what lies between two.
  std::vector<int> joint_landmarks;
  Eigen::MatrixXd joint_covariance;
  Diagnostics diagnostics;  // Why sigmas are missing, if they are.
};

// `options` and `summary` are those of the solve. Whatever it minimized, the
// errors here are the likelihood's. The graph must outlive the review.
Review ReviewOf(const Graph& graph, const Options& options,
                const Summary& summary);

// For as many landmarks as a page can hold: those with the most views.
void AddJointCovariance(const Options& options, const Summary& summary,
                        Review* review);

}  // namespace quadopt
