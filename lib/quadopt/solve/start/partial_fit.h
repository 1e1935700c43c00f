#pragma once

// Landmarks that are seen only in part, fitted to their points.

#include <vector>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/evaluate.h"

namespace quadopt {

// One landmark's partial observations, while the poses stand still.
class PartlySeenLandmark {
 public:
  // Takes a sample of those that are not `excluded`; none if the landmark is
  // held, or is also seen whole.
  PartlySeenLandmark(const Model& model, int landmark, const Context& context,
                     const TermMask& excluded = {});

  int size() const { return static_cast<int>(parts_.size()); }
  // Whether noise explains how far the points lie from the landmark in `state`.
  bool Fits(const State& state) const;
  // Moves the landmark to the best fit that is found. Its value in `state`
  // competes if `is_placed`. Returns whether another was clearly better.
  bool Refit(bool is_placed, State* state) const;

 private:
  using Parts = std::vector<const Term*>;

  Parts Inliers(const State& state) const;
  std::vector<Parts> SetsToFit() const;
  std::vector<Eigen::Vector3d> PointsOf(const Parts& parts,
                                        const State& state) const;
  // Stops early at any value above `limit`.
  double Cost(const Block& block, const State& state,
              double limit = HUGE_VAL) const;
  // Returns the cost at which it leaves the landmark.
  double Refine(State* state) const;

  const Model& model_;
  const Context& context_;
  const int landmark_;
  // Bounded, or wrong points would favour the flat shape that passes nearest
  // them.
  const Kernel kernel_;
  Parts parts_;
};

// From the poses of `state`: those with no guess, or all. A guess that fits
// better stays.
void PlacePartlySeenLandmarks(const Model& model, bool keep_guesses,
                              const Context& context, State* state);

// Those that fit badly, again. Returns whether any moved.
bool RefitPartlySeenLandmarks(const Model& model, const Context& context,
                              State* state);

}  // namespace quadopt
