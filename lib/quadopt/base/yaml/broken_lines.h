#pragma once

// JSON often comes as one line. With a line for each record it reads twenty
// times as fast, and an error can say where in the file's line it is.

#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/input_file.h"

namespace quadopt {

// Whether the text opens a map, and on the same line a list in that.
bool IsJsonOnOneLine(std::string_view head);

class BrokenLines {
 public:
  // Reads all of `file`.
  explicit BrokenLines(LineReader* file);

  LineReader& lines() { return lines_; }
  // Of one of those; 0 stays 0.
  int LineInFile(int line) const { return starts_[line].line; }
  // Turns "FILE:LINE: cause" into "FILE:LINE:COLUMN: cause" of the file itself.
  std::string WithColumns(const std::string& message) const;

 private:
  struct Start {
    int line = 0;
    size_t column = 0;  // In bytes, from 1.
  };

  std::string Break(LineReader* file);

  std::vector<Start> starts_ = {{}};
  LineReader lines_;
};

}  // namespace quadopt
