#pragma once

// The relations that say how far apart two landmarks are.

#include "quadopt/graph/measurement_kind.h"

namespace quadopt {

inline bool IsSpacing(RelationType type) {
  return type == RelationType::kDistance || type == RelationType::kCoaxial ||
         type == RelationType::kTangent;
}

void CheckSpacing(const Relation& relation, const Landmark& first,
                  const Landmark& second, RecordChecker* check);
void AddSpacingTerm(const Relation& relation, TermBuilder* term);

}  // namespace quadopt
