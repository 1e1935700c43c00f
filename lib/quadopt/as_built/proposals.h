#pragma once

// The relations that two elements might be in.

#include <optional>
#include <string_view>

#include "quadopt/as_built/site.h"

namespace quadopt {

enum class Likeness { kParallel, kPerpendicular, kInLine, kEqualSize };

struct Proposal {
  std::string_view name;
  RelationType type;
  Gauge gauge;  // Zero where it holds.
  // The density of that zero between shapes that have nothing to do with each
  // other.
  double chance = 0;
  double near = 0;  // A reading under this is a near miss.
};

// Empty for types that cannot be so related. kInLine, which is coplanar or
// coaxial, is for elements that are parallel. Up is a point with an axis.
std::optional<Proposal> Propose(Likeness likeness, const Element& a,
                                const Element& b, double site_span);

// As a relation, or as a prior where `a` is up.
void AddToGraph(const Proposal& proposal, const Element& a, const Element& b,
                double sigma, Graph* graph);

}  // namespace quadopt
