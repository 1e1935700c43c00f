#pragma once

// Signs that a graph file was cut off, where what is left still parses.

#include <map>
#include <string>
#include <string_view>

#include "quadopt/base/input_file.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// A graph that is cut between two records is still a graph. So the files that
// we write open with a comment that promises a closing one.
inline constexpr std::string_view kOpeningComment =
    "# quadopt graph, whole only with its '# end' line";
inline constexpr std::string_view kClosingComment = "# end";

// Many tools leave the last line without an ending, so that alone means
// nothing. Its last value looks cut if it is also shorter than that of every
// earlier line of the same form.
class CutOffCheck {
 public:
  // Takes lines in their order, trimmed. In a file whose last line is ended,
  // the comments are enough.
  void NoteLine(std::string_view line);

  // `ends_in_value`: the last line stops at a value that may have been longer.
  void Finish(const LineReader& lines, bool ends_in_value,
              const ReadOptions& options, GraphFile* file) const;

 private:
  bool is_open_ = false;
  // The length of the shortest last word, by form.
  std::map<std::string, size_t> shortest_;
  std::string form_;
  bool is_shortest_ = false;  // The newest line's.
};

}  // namespace quadopt
