#pragma once

// How messages name poses, landmarks and measurements.

#include <string>
#include <string_view>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

// "7", or "7 (north wall)".
std::string Label(Id id, const std::string& name);

template <typename PoseOrLandmark>
std::string Label(const PoseOrLandmark& record) {
  return Label(record.id, record.name);
}

// "landmark 7 (north wall)".
std::string NameVertex(const Vertex& vertex, const std::string& name);

// Such as "the edge from pose 3 to pose 9", by a kind's phrase. `names` may be
// empty.
std::string NameMeasurement(std::string_view phrase,
                            const std::vector<Vertex>& tied,
                            const std::vector<std::string>& names);

// "poses 1-4, 9 (door)", for rising ids.
std::string NameVertices(const Graph& graph, bool are_landmarks,
                         const std::vector<Id>& ids);

// The pose or landmark that a word means: its name, "pose:ID", "landmark:ID",
// or an id alone, which is a landmark's if one has it. Empty if there is none.
// Throws InputError if it could mean two.
std::optional<Vertex> FindVertex(const Graph& graph, std::string_view word);

}  // namespace quadopt
