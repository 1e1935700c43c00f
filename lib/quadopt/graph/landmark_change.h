#pragma once

#include <optional>

#include "quadopt/graph/graph.h"

namespace quadopt {

// How a landmark differs between a stored map and a later visit.
struct LandmarkChange {
  enum Kind {
    kMoved,
    kMissing,  // Rays passed through its place.
    kNew,
    kNotSeen,  // Only one visit found it, and the other may have missed it.
  };

  Id landmark = 0;  // The stored one, if there is one.
  ShapeType type = ShapeType::kPlane;
  Kind kind = kNotSeen;
  std::optional<Id> now = std::nullopt;  // What the later visit found.
  // Of a move: across the surface or axis, to where it is now.
  Eigen::Vector3d offset = Eigen::Vector3d::Zero();
  double sigma = 0;
};

inline const char* Name(LandmarkChange::Kind kind) {
  constexpr const char* kNames[] = {"moved", "missing", "new", "not_seen"};
  return kNames[kind];
}

}  // namespace quadopt
