#pragma once

#include <optional>
#include <vector>

#include "quadopt/base/input_file.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

// What it takes to write a text file again with new values.
struct TextSource {
  // A line that holds a pose or landmark, or more data on one.
  struct Vertex {
    int line;
    const TagLayout* layout;
    int place;  // In `poses` or `landmarks`.
  };

  explicit TextSource(LineReader reader) : lines(std::move(reader)) {}

  LineReader lines;
  std::vector<Vertex> vertices;  // By line.
  // As they were read. Poses that only edges name have no entry in `vertices`.
  std::vector<Pose> poses;
  std::vector<Landmark> landmarks;
  std::vector<int> carried_lines;  // Rising.
  Id landmark_offset = 0;
  std::optional<Dialect> edge_dialect;  // For poses that have no line.
  bool has_decimal_commas = false;
};

}  // namespace quadopt
