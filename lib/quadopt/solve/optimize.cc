#include "quadopt/solve/optimize.h"

#include <stdexcept>

#include "quadopt/solve/association.h"
#include "quadopt/solve/stages.h"

namespace quadopt {
namespace {

void CheckOptions(const Options& options) {
  const bool valid =
      options.max_iterations >= 0 && options.threads >= 0 &&
      options.function_tolerance >= 0 && options.noise_scale >= 0 &&
      options.points_scale > 0 && options.inlier_probability > 0 &&
      options.inlier_probability < 1 && options.default_rotation_sigma > 0 &&
      options.default_translation_sigma > 0 && options.default_size_sigma > 0;
  if (options.associate && options.max_iterations == 0) {
    throw std::invalid_argument(
        "quadopt::Options: associate needs max_iterations above 0");
  }
  if (!valid) {
    throw std::invalid_argument(
        "quadopt::Options: counts, the tolerance and noise_scale must not be "
        "negative, points_scale and sigmas must be positive, and "
        "inlier_probability must lie between 0 and 1");
  }
}

}  // namespace

Summary Optimize(const Options& options, Graph* graph) {
  CheckOptions(options);
  Validate(*graph);
  Summary summary = options.associate ? AssociateAndSolve(options, graph)
                                      : RunStages(options, graph);
  summary.warnings = MessagesOf(summary.diagnostics);
  return summary;
}

}  // namespace quadopt
