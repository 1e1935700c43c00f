#pragma once

// Passes over a whole state that move one variable at a time.

#include "quadopt/solve/descent/descent.h"
#include "quadopt/solve/model/context.h"
#include "quadopt/solve/model/model.h"

namespace quadopt {

// Estimates the observed landmarks from the poses: those with no guess, or all.
void PlaceLandmarks(const Model& model, bool keep_guesses,
                    const Context& context, State* state);

// Refines landmarks, then poses, each by itself; not those that are pinned.
// This takes most of the error out of a near guess for a fraction of a
// factorization.
void RefineSeparately(const Model& model, std::vector<Pin>* pins, State* state);

// Slides each plane's and axis's origin to where it was seen, and names the
// axes of each landmark as its guess does. Neither changes the likelihood.
void CanonicalizeLandmarks(const Model& model, State* state);

// Registers poses and landmarks afresh against the rest, and moves those that
// fit clearly better elsewhere: out of a flip, or away from wrong measurements.
// `chi2` is that of each term. Returns whether any moved.
bool MoveMisplacedVariables(const Model& model, const std::vector<double>& chi2,
                            const Context& context, State* state);

}  // namespace quadopt
