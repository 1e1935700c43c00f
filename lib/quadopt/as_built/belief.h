#pragma once

#include <vector>

#include "quadopt/as_built/site.h"
#include "quadopt/base/math/small_matrix.h"

namespace quadopt {

// A Gaussian over some elements, which follows the relations that are imposed
// on them as a solve would, to first order.
class Belief {
 public:
  // What a gauge reads on two of the elements.
  struct Reading {
    std::vector<Eigen::Index> rows;
    SmallVector value;
    Eigen::MatrixXd jacobian;
    SmallMatrix covariance;

    // Infinite for a reading that cannot vary, as between fixed landmarks.
    double Chi2() const;
    // Of the value, if the truth is zero.
    double Density() const;
    double LeastSigma() const;
  };

  Belief(std::vector<Element> elements, Eigen::MatrixXd covariance);

  const std::vector<Element>& elements() const { return elements_; }

  Reading Read(const Gauge& gauge, int first, int second) const;
  // Takes the reading to have been measured as zero.
  void Impose(const Reading& reading, double sigma);

 private:
  std::vector<Element> elements_;
  std::vector<Eigen::Index> first_rows_ = {0};
  Eigen::MatrixXd covariance_;
};

}  // namespace quadopt
