#include "regularizing.h"

#include "quadopt/as_built/documents/as_built_json.h"
#include "quadopt/as_built/up.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/solve/measure.h"

namespace quadopt {

void AddRegularizeFlag(bool* regularize, OptionTable* table) {
  table->Add("regularize", regularize,
             "make landmarks parallel, square, in line or of equal size where "
             "the data accepts that, and list the near misses");
}

CovarianceOfLandmarks CovarianceBySolver(const Graph& graph,
                                         const Options& options,
                                         const Summary& summary) {
  return [&](const std::vector<Id>& ids) {
    return JointCovariance(graph,
                           Mapped(ids,
                                  [](Id id) {
                                    return Vertex{id, true};
                                  }),
                           options, summary);
  };
}

Regularity Regularize(const Options& options,
                      const std::optional<Eigen::Vector3d>& up, Graph* graph,
                      Summary* summary) {
  Regularity regularity =
      AddRegularity(CovarianceBySolver(*graph, options, *summary),
                    up ? up : UpByGravity(*graph), graph);
  if (regularity.accepted.empty()) return regularity;
  Options again = options;
  again.initialization = Initialization::kGiven;
  again.associate = false;
  const Summary first = std::exchange(*summary, Optimize(again, graph));
  summary->start = first.start;
  summary->initial_chi2 = first.initial_chi2;
  summary->iterations += first.iterations;
  summary->history.erase(summary->history.begin());
  summary->history.insert(summary->history.begin(), first.history.begin(),
                          first.history.end());
  summary->initialize_seconds += first.initialize_seconds;
  summary->solve_seconds += first.solve_seconds;
  summary->merged = first.merged;
  summary->loops_closed = first.loops_closed;
  summary->recordings_joined = first.recordings_joined;
  // What the search found, as of a second optimum, still holds.
  const Diagnostics later = summary->diagnostics;
  for (const Diagnostic& each : first.diagnostics) {
    if (std::none_of(later.begin(), later.end(), [&](const Diagnostic& other) {
          return other.code == each.code;
        }))
      summary->diagnostics.push_back(each);
  }
  return regularity;
}

std::string WithRegularity(std::string report,
                           const std::optional<Regularity>& regularity) {
  if (!regularity) return report;
  return report.insert(report.rfind("\n}"),
                       ",\n  \"regularize\": " + RegularityJson(*regularity));
}

}  // namespace quadopt
