#pragma once

// Takes one step of all variables, in either of two ways that agree to first
// order.
//
// Straight, each variable takes its own step. But a plane has no step along
// itself, nor an axis along or about itself. If the poses move far and those
// origins stay behind, the slightest turn misses by metres on that lever. So a
// landmark takes the steps that it lacks from its guide, a pose that saw it.
//
// A step that bends a long path by radians tears it, if taken straight. Along
// the path, each variable takes only the difference from its guide's step, and
// is then moved as its guide was. A pose's guide is the one before it. That is
// nearly exact for any bend of an open path, and tears a closed one.

#include <vector>

#include "quadopt/solve/descent/descent.h"

namespace quadopt {

class Retraction {
 public:
  // The model must outlive this.
  Retraction(const Model& model, const DescentOptions& options);

  // False for a variable that is held, or that no term in the descent measures.
  bool Moves(int variable) const { return moves_[variable]; }
  const Layout& LayoutOf(int variable) const { return *layouts_[variable]; }
  // Of a variable's part of a step.
  int OffsetOf(int variable) const { return offsets_[variable]; }
  int size() const { return offsets_.back(); }

  // Whether the two ways differ enough to matter.
  bool Bends(const Eigen::VectorXd& step) const;
  State Straight(const State& from, const Eigen::VectorXd& step) const;
  State AlongPath(const State& from, const Eigen::VectorXd& step) const;

 private:
  void ChooseGuides(const TermMask& excluded);
  // The shift and turn in its own frame that would keep a variable where its
  // guide sees it.
  Vector6d GuidedStep(int variable, const State& from,
                      const Eigen::VectorXd& step) const;

  const Model& model_;
  std::vector<bool> moves_;
  std::vector<const Layout*> layouts_;
  std::vector<int> offsets_ = {0};
  std::vector<int> guides_;  // Of each variable, or -1.
  std::vector<int> order_;   // Those that have a guide, each after it.
};

}  // namespace quadopt
