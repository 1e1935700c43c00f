#pragma once

// How well each measurement fits a graph's values.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/graph/graph.h"
#include "quadopt/solve/options.h"
#include "quadopt/solve/summary.h"

namespace quadopt {

struct Residual {
  using Variable = Vertex;

  std::string_view
      list;       // What a file calls its kind's list, such as "odometry".
  int index = 0;  // In that list.
  int line = 0;
  std::vector<Variable> variables;  // What it ties, mounts too.
  // The lengths of its error's rows in metres, in radians and in sizes.
  double translation_error = 0;
  double rotation_error = 0;
  double size_error = 0;
  double chi2 = 0;  // With its own kernel, as the solve counts it.
  // How many numbers it measures: the mean of chi2 for a right measurement.
  int rank = 0;
  bool rejected = false;
  // In the world: where a view saw its landmark, or where a prior puts its
  // variable.
  std::optional<Eigen::Vector3d> place;
  std::vector<std::string> names = {};  // Of `variables`, if any has one.
};

// One for each measurement that has information, and whose poses and landmarks
// have values. Pass the options and summary of the solve, if there was one.
// Whatever that minimized, these errors are the likelihood's. Throws
// InputError.
std::vector<Residual> Residuals(const Graph& graph, const Options& options = {},
                                const Summary& summary = {});

// Such as "the edge from pose 3 to pose 9".
std::string Name(const Residual& residual);

}  // namespace quadopt
