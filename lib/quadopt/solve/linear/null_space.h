#pragma once

#include <map>
#include <vector>

#include "quadopt/base/math/small_matrix.h"

namespace quadopt {

// Finds the null space of a sparse, positive semidefinite block matrix by
// elimination. A pivot's eigenvalue counts as zero up to that node's floor.
class NullSpace {
 public:
  struct Node {
    // Rows. Holding these at all nodes leaves the matrix nonsingular.
    SmallMatrix pivots;
    // Orthonormal rows that span how null vectors move this node.
    SmallMatrix motions;
  };

  // Among equals, nodes that were added first get the pivots.
  int AddNode(int size);
  // Adds to block (a, b) and its transpose.
  void Add(int a, int b, const SmallMatrix& block);
  void AddFloor(int node, const SmallMatrix& floor) {
    rows_[node].floor += floor;
  }

  // Sets `noise` to the size up to which a unit motion's entries mean nothing.
  std::vector<Node> Solve(double* noise) &&;

 private:
  struct Row {
    SmallMatrix diagonal;
    SmallMatrix floor;
    std::map<int, SmallMatrix> neighbours;
    double scale = 0;  // The largest diagonal entry before elimination.
  };

  SmallMatrix Eliminate(int node, double* largest_zero);

  std::vector<Row> rows_;
};

// Orthonormal rows that span the columns' singular vectors above `threshold`.
SmallMatrix Span(const Eigen::MatrixXd& columns, double threshold);

}  // namespace quadopt
