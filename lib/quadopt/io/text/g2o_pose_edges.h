#pragma once

#include <map>
#include <vector>

#include "quadopt/io/text/g2o_offsets.h"
#include "quadopt/io/text/sigma_table.h"

namespace quadopt {

// Adds the edges between two poses to a graph, in all the tags that tools have
// for them.
class G2oPoseEdges {
 public:
  G2oPoseEdges(const ReadOptions& options, GraphFile* file)
      : options_(options), file_(*file), graph_(file->graph) {}

  // `expected` guesses how many more such lines follow.
  void Add(const G2oLine& line, size_t expected);
  void AddSwitchPrior(const G2oLine& line);
  void Finish(const SigmaTable& sigmas, const G2oOffsets& offsets);
  // Marks the poses that are rtabmap's markers as auxiliary. For a valid graph.
  void FindMarkers();

 private:
  struct Entry {
    const TagLayout* layout;
    int place;
    std::array<Id, 2> parameters;  // Its offsets, or its switch.
    std::optional<int> link_type;
  };

  void ApplySwitch(Id id, Odometry* edge) const;
  void DetectRowOrderOfEdge2();
  void ApplyLinkTypes();

  const ReadOptions& options_;
  GraphFile& file_;
  Graph& graph_;
  std::vector<Entry> entries_;
  std::map<Id, double> switch_information_;
};

}  // namespace quadopt
