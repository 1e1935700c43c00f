#pragma once

// Matrices as a file gives them: row by row, or in one list. For what makes no
// sense, these throw std::invalid_argument with the rest of a sentence.

#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

using MatrixRows = std::vector<std::vector<double>>;

// From either triangle or the whole. One list stays as it is, unless it is a
// whole symmetric matrix. It stays too if it could be the triangle of
// `known_size` rows.
UpperTriangle TriangleOfRows(MatrixRows rows, size_t known_size);

// From 3 x 4 or 4 x 4.
Rigid3 TransformOfRows(const MatrixRows& rows);

}  // namespace quadopt
