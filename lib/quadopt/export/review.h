#pragma once

// A solved graph, measured once more for those who look at it: how well each
// measurement fits, and how well each pose and landmark is known.

#include <optional>
#include <string>
#include <vector>

#include "quadopt/export/precision.h"
#include "quadopt/export/scenery.h"
#include "quadopt/solve/model/model.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

struct MeasurementFit {
  int term = 0;  // In Review::model.
  double chi2 = 0;
  int rows = 0;
  bool rejected = false;
  // In the world: what it ties, or a pose and the place that it measured.
  Eigen::Vector3d from = Eigen::Vector3d::Zero();
  Eigen::Vector3d to = Eigen::Vector3d::Zero();

  // The RMS of its whitened rows.
  double Sigmas() const { return std::sqrt(chi2 / rows); }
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
  Model model;  // Points to the graph.
  std::vector<MeasurementFit> measurements;
  std::vector<Precision> poses;  // These two in the graph's order.
  std::vector<LandmarkFit> landmarks;
  std::vector<std::string> warnings;  // Why sigmas are missing, if they are.
};

// `options` and `summary` are those of the solve. Whatever it minimized, the
// errors here are the likelihood's. The graph must outlive the review.
Review ReviewOf(const Graph& graph, Options options, const Summary& summary);

}  // namespace quadopt
