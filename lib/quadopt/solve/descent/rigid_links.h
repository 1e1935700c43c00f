#pragma once

// People write a rigid link as an edge with information of 1e10 to 1e16. Its
// normal equations round the other measurements away, and each step's curvature
// costs more than the step gains. So such a link is solved with a moderate
// weight, and the method of multipliers then shifts its target until the pull
// on it is that of the stated weight.

#include "quadopt/solve/descent/solution.h"

namespace quadopt {

// Caps the information of the model's rigid links, which every stage can then
// treat like other terms. Leaves a model that has none as it is.
void SoftenRigidLinks(Model* model);

// From an optimum with the softened links, goes to that with their stated
// information, and gives the solution the chi2 of that information.
void TightenRigidLinks(const Model& model, Context* context,
                       Solution* solution);

// Makes the softened links so stiff that covariances cannot tell them from the
// stated ones. No descent may follow.
void HardenRigidLinks(const Model& model);

}  // namespace quadopt
