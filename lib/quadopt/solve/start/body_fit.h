#pragma once

// Fits variables that move as one rigid body to some terms, while all else
// stands still.

#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// Variables that odometry and observations hold together, none of them held,
// and that bearings or ranges tie to others. Often it is one beacon, or one
// pose.
struct LooseBody {
  std::vector<int> members;  // Rising.
  std::vector<int> terms;    // Those bearings and ranges, and its priors.

  bool Has(int variable) const {
    return std::binary_search(members.begin(), members.end(), variable);
  }
  // Of a term with two ends, the one that is not a member.
  int Outside(const Term& term) const {
    return term.variables[Has(term.variables[0])];
  }
};

void MoveBody(const Model& model, const std::vector<int>& members,
              const Rigid3& motion, State* state);

class BodyFit {
 public:
  struct Placement {
    Rigid3 motion;  // From where the body is.
    double cost = HUGE_VAL;
    Eigen::Matrix3d information = Eigen::Matrix3d::Zero();  // On a shift.
  };

  // It works in `state`, but every call leaves that as it was.
  BodyFit(const Model& model, const LooseBody& body, std::vector<int> terms,
          const Context& context, State* state);

  // Whether the terms can feel a turn of the body.
  bool turns() const { return turns_; }
  // Where the body's ends of the terms have their middle.
  const Eigen::Vector3d& centre() const { return centre_; }

  // At the minimum that `motion` leads to.
  Placement Refined(const Rigid3& motion) const;
  // Tries random starts until noise explains the fit. They must be clearly
  // better than `first`.
  Placement Searched(Placement first) const;

 private:
  // Returns the cost, with the normal equations of a step about the centre.
  double Evaluate(const Rigid3& motion, const Kernel& kernel, Matrix6d* normal,
                  Vector6d* descent) const;
  Placement Descended(Rigid3 motion, const Kernel& kernel) const;

  const Model& model_;
  const LooseBody& body_;
  const std::vector<int> terms_;
  const Context& context_;
  State& state_;
  std::vector<int> ends_;  // The members that the terms touch.
  Eigen::Vector3d centre_ = Eigen::Vector3d::Zero();
  bool turns_ = false;
};

}  // namespace quadopt
