#pragma once

#include <optional>

#include "quadopt/graph/fields.h"

namespace quadopt {

// What a g2o vertex has no place for, on a line of its own.
struct VertexData {
  Role role = Role::kPose;
  Id id = 0;
  std::optional<double> time = std::nullopt;
  bool auxiliary = false;
  Uncertainty uncertainty = {};
  int line = 0;
};

inline void ListKeys(VertexData* data, Fields* fields) {
  fields->Ids("id", data->role, {&data->id});
  fields->Value("time", &data->time);
  fields->Flag("auxiliary", &data->auxiliary);
  ListKeys(&data->uncertainty, fields);
}

}  // namespace quadopt
