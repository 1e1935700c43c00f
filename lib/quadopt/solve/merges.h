#pragma once

// Which landmarks of a graph have been made one, kept so that it can be undone.

#include <map>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

class Merges {
 public:
  // The graph before any merge. It must outlive this.
  explicit Merges(const Graph& input) : input_(input) {}

  // Each set is rising, and so are their first ids, which stay.
  std::vector<std::vector<Id>> Sets() const;

  // These are ids that have stayed so far.
  void Join(const std::vector<Id>& ids);

  // The members of a set that had most of their observations rejected leave it
  // together. `seen` has each observation's landmark in the input, and
  // `rejected` are places there. Returns whether any left.
  bool UndoRejected(const std::vector<Id>& seen,
                    const std::vector<int>& rejected);

  // The input as it is now merged, with the values of `solved`, which may have
  // been merged further.
  Graph Applied(const Graph& solved) const;

  // Once the graph is solved, as only then do the extents lie on each other.
  // `extents` are by the input's ids.
  void UniteExtents(const std::map<Id, Extent>& extents, Graph* graph) const;

 private:
  const Graph& input_;
  std::map<Id, std::vector<Id>> sets_;  // Under the lowest id.
  std::map<Id, Id> last_joined_to_;     // Whose value each id takes.
};

}  // namespace quadopt
