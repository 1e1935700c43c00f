#pragma once

#include <string>
#include <utility>
#include <vector>

#include "quadopt/geometry/point_set.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Something that was derived from landmarks, such as a room or a pipe run, as
// the page and the drawing show it.
struct Annotation {
  std::string kind;  // Its layer, such as "pipe_run".
  std::string title;
  std::string summary;  // A few words for a list.
  Points line;          // In the world.
  bool is_closed = false;
  std::vector<std::pair<std::string, std::string>> facts = {};
  std::vector<Id> landmarks = {};
};

}  // namespace quadopt
