#include "quadopt/solve/optimize.h"

#include <stdexcept>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/labels.h"
#include "quadopt/solve/association.h"
#include "quadopt/solve/measure.h"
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

// A name may hold commas too.
std::array<Vertex, 2> PairNamed(const Graph& graph, std::string_view entry) {
  for (size_t comma = entry.find(','); comma != entry.npos;
       comma = entry.find(',', comma + 1)) {
    const std::optional<Vertex> first =
        FindVertex(graph, entry.substr(0, comma));
    const std::optional<Vertex> second =
        FindVertex(graph, entry.substr(comma + 1));
    if (first && second) return {*first, *second};
  }
  throw InputError(
      graph.file, 0,
      "`measure` takes two of the graph's poses or landmarks as A,B: "
      "each a name, an id, pose:ID or landmark:ID. " +
          Quoted(entry) + " is no such pair");
}

void FollowMerges(const std::vector<std::vector<Id>>& merged, Vertex* vertex) {
  for (const std::vector<Id>& set : merged) {
    if (vertex->is_landmark &&
        std::binary_search(set.begin(), set.end(), vertex->id))
      vertex->id = set[0];
  }
}

}  // namespace

Summary Optimize(const Options& options, Graph* graph) {
  CheckOptions(options);
  Validate(*graph);
  auto pairs = Mapped(options.measure, [&](const std::string& entry) {
    return PairNamed(*graph, entry);
  });
  Options own = options;
  own.discard_observations &= pairs.empty();
  Summary summary =
      options.associate ? AssociateAndSolve(own, graph) : RunStages(own, graph);
  for (auto& [first, second] : pairs) {
    FollowMerges(summary.merged, &first);
    FollowMerges(summary.merged, &second);
  }
  try {
    if (summary.status != Status::kInterrupted)
      summary.measured = Measure(*graph, pairs, options, summary);
  } catch (const InputError& error) {
    // The solve's result is not to be lost for this.
    summary.diagnostics.push_back(
        {"not_measured", std::string("nothing was measured: ") + error.what()});
  }
  summary.warnings = MessagesOf(summary.diagnostics);
  return summary;
}

}  // namespace quadopt
