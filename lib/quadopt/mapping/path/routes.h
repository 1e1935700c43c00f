#pragma once

#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

// From one pose, the surest chain of relative measurements to each other one.
class Routes {
 public:
  struct Route {
    Rigid3 start_from_end;
    double length = 0;
    // Summed over its steps, for the weakest axis.
    double shift_variance = HUGE_VAL;
    double turn_variance = 0;
    int last_step = -1;

    bool Exists() const { return shift_variance < HUGE_VAL; }
    // A bound on the sigma of the end's place.
    double Sigma() const {
      return std::sqrt(shift_variance + turn_variance * length * length);
    }
  };

  // A turn counts as the shift that it gives at `reach`.
  Routes(int poses, double reach) : steps_from_(poses), reach_(reach) {}

  // The covariance is over the steps of `to`.
  void Add(int from, int to, const Rigid3& from_from_to,
           const Matrix6d& covariance);

  void StartAt(int pose);
  const Route& To(int pose) const { return routes_[pose]; }
  // Of where the start lies as seen from `pose`, over the start's steps.
  Matrix6d CovarianceFrom(int pose) const;

 private:
  struct Step {
    int from;
    int to;
    Rigid3 from_from_to;
    Matrix6d covariance;
    double shift_variance;
    double turn_variance;
  };

  std::vector<Step> steps_;
  std::vector<std::vector<int>> steps_from_;
  double reach_;
  std::vector<Route> routes_;
};

}  // namespace quadopt
