#pragma once

// Reading, solving and writing, with keywords that are the command's flags.

#include <map>
#include <string>
#include <vector>

#include "graph_handle.h"
#include "quadopt/base/option_table.h"
#include "quadopt/mapping/mapping_options.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

// Each flag with its words.
using Keywords = std::map<std::string, std::vector<std::string>>;

// The flags of "read", "solve", "write" or "map", at their defaults; or "all".
const OptionTable& FlagsOf(const std::string& step);

MappingOptions MappingOptionsFrom(const Keywords& keywords);

GraphHandle ReadWithKeywords(const std::vector<std::string>& paths,
                             const Keywords& keywords);

class SolvedGraph {
 public:
  // Solves a copy, without the interpreter's lock. Calls progress(stage,
  // iteration, chi2) at most once in `progress_seconds`; False stops the solve.
  SolvedGraph(GraphHandle graph, const Keywords& keywords,
              const py::function& progress, double progress_seconds);
  // A graph as it stands, to be written.
  explicit SolvedGraph(const GraphHandle& graph);

  GraphHandle result() const { return result_; }
  std::string Report() const;
  // Tuples in the order of the table of residuals.
  py::list ResidualRows() const;
  // Returns the warnings that writing adds.
  std::vector<py::str> Write(const Keywords& keywords) const;

 private:
  GraphHandle before_;
  GraphHandle result_;
  Options options_;
  Summary summary_;
};

}  // namespace quadopt
