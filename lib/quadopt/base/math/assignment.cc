#include "quadopt/base/math/assignment.h"

#include <cmath>

namespace quadopt {

// The Hungarian method: each row in turn takes the shortest path to a free
// column, by costs that the prices keep from being negative.
std::vector<int> CheapestAssignment(const Eigen::MatrixXd& costs) {
  const auto size = static_cast<int>(costs.rows());
  std::vector<int> column_of(size, -1);
  std::vector<int> row_of(size, -1);
  std::vector<double> prices(size, 0);
  for (int start = 0; start < size; ++start) {
    std::vector<double> distances(size, HUGE_VAL);
    std::vector<int> reached_from(size, start);
    std::vector<char> is_settled(size, 0);
    int nearest = -1;
    double so_far = 0;
    for (int row = start; row >= 0;) {
      nearest = -1;
      for (int column = 0; column < size; ++column) {
        if (is_settled[column] != 0) continue;
        const double distance = so_far + costs(row, column) - prices[column];
        if (distance < distances[column]) {
          distances[column] = distance;
          reached_from[column] = row;
        }
        if (nearest < 0 || distances[column] < distances[nearest])
          nearest = column;
      }
      is_settled[nearest] = 1;
      row = row_of[nearest];
      if (row >= 0)
        so_far = distances[nearest] - costs(row, nearest) + prices[nearest];
    }
    for (int column = 0; column < size; ++column) {
      if (is_settled[column] != 0)
        prices[column] += distances[column] - distances[nearest];
    }
    for (int column = nearest; column >= 0;) {
      row_of[column] = reached_from[column];
      std::swap(column, column_of[row_of[column]]);
    }
  }
  return column_of;
}

}  // namespace quadopt
