#pragma once

#include <Eigen/Core>
#include <vector>

namespace quadopt {

// For each row of a square matrix a column of its own, such that their costs
// add up to the least. Some such choice must be finite.
std::vector<int> CheapestAssignment(const Eigen::MatrixXd& costs);

}  // namespace quadopt
