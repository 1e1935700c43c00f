#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "quadopt/solve/recognition/match_filter.h"

namespace quadopt {

// Three landmarks near each other, and three that look the same from anywhere.
struct TripleMatch {
  std::array<int, 3> sources;
  std::array<int, 3> targets;
};

// An index of triples of landmarks by what no motion changes: their classes and
// sizes, and the distances and angles between them.
class ConstellationIndex {
 public:
  explicit ConstellationIndex(const ShapeMap& map);

  // Triples that `source` leads and their likes among the landmarks before it.
  // There is one for each first target, and those that most triples agree on
  // come first.
  std::vector<TripleMatch> Proposals(int source) const;

 private:
  struct Entry {
    std::uint64_t key;
    std::array<int, 3> members;
    Eigen::Array3f separations;  // In tolerances.
  };

  template <typename Visit>
  void ForEachTriple(int leader, const Visit& visit) const;
  std::uint64_t KeyOf(const Entry& entry, int corner) const;
  std::vector<const Entry*> LikesOf(const Entry& query) const;

  const ShapeMap& map_;
  double tolerance_;
  std::vector<Entry> entries_;  // By key.
};

// The placements of the first source's viewpoint that lay all three sources on
// their targets. A shape's axis has no sign, so there may be several.
std::vector<MatchFilter> Placements(const ShapeMap& map,
                                    const TripleMatch& match);

}  // namespace quadopt
