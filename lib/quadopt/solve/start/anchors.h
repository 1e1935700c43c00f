#pragma once

// Where the parts of a built start stand in the world.

#include <optional>

#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// The value that the graph gives a pose outright, by fixing it or by a prior on
// all of it.
std::optional<Block> AnchoredPose(const Model& model, int pose);

// The pose to build a part from where none is anchored: its first with a guess.
int FirstGuessedPose(const Model& model, const Part& part);

// Moves what is not held, and the pose that is held only to give the frame.
void MovePart(const Model& model, const Part& part, const Rigid3& motion,
              State* state);

// Moves each part as one body: back to its held pose's value, or, if no pose is
// anchored, to where it best meets its partial priors.
void MoveToAnchors(const Model& model, State* state);

// The same, only for the parts that have several priors and nothing fixed.
void MoveFloatingPartsToPriors(const Model& model, State* state);

// For a part that was built with its fixed landmarks estimated like the others:
// moves it so that they meet their values.
void MoveToFixedLandmarks(const Model& model, const Part& part,
                          const Context& context, State* state);

}  // namespace quadopt
