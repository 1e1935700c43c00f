#pragma once

#include <optional>
#include <vector>

#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// Noise keeps estimated walls from being quite parallel, or estimated points
// from lying quite on a line, and so feigns a constraint. This bounds what an
// observation can feign. Likewise a straight path is never quite straight, so
// that its position priors seem to fix its roll.
class FeignedConstraints {
 public:
  // A landmark is as uncertain as all its sightings together, their variances
  // scaled by `variance_factor`. A start has no such factor, and its landmarks
  // may be far off. There each observation stands for its landmark, which is
  // then as uncertain as that one sighting.
  FeignedConstraints(const Model& model, const State& state,
                     const TermMask& excluded,
                     std::optional<double> variance_factor = {});

  // How far a pose sees, and at least a metre unless the whole scene is
  // smaller. Its turns count in metres at that distance, lest what a far wall
  // feigns outweigh the turns that are measured.
  double Reach(int pose) const { return reaches_[pose]; }

  // As information on a step of the observation's pose.
  Matrix6d Of(const Term& observation) const;

  // As information on a step of a partial observation's landmark. Points that
  // lie on a line but for their noise seem to hold a turn about it.
  SmallMatrix OnLandmark(const Term& part) const;

  // The observation's rows by a step of its pose, without their weights. Fills
  // as many as the term has.
  PoseRows RowsOf(const Term& observation) const;

  // Which combinations a term measures, whatever its weights, by the steps of
  // its variable number `slot`.
  SmallMatrix UnweightedJacobian(const Term& term, int slot) const;

 private:
  void StraightenPositionPriors(const TermMask& excluded);

  struct Information {
    double shift = 0;
    double turn = 0;
    // The largest squared distance of a point from its landmark's middle.
    double squared_extent = 0;
  };
  Information InformationOf(const Term& observation) const;

  const Model& model_;
  const State& state_;
  std::vector<double> reaches_;
  std::vector<Information> totals_;
  // By record: from where a position prior acts to where it would without
  // noise, in the world.
  std::vector<Eigen::Vector3d> prior_offsets_;
  double variance_factor_;
};

}  // namespace quadopt
