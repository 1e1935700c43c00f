#include "quadopt/io/cut_off_check.h"

#include <algorithm>

#include "quadopt/io/graph_formats.h"

namespace quadopt {
namespace {

bool SeparatesWords(char c) { return c == ' ' || c == '\t'; }

// Removes the last word, and returns its length.
size_t DropLastWord(std::string_view* line) {
  size_t length = 0;
  for (; !line->empty() && !SeparatesWords(line->back()); ++length)
    line->remove_suffix(1);
  while (!line->empty() && SeparatesWords(line->back())) line->remove_suffix(1);
  return length;
}

}  // namespace

void CutOffCheck::NoteLine(std::string_view line) {
  if (line == kOpeningComment) is_open_ = true;
  if (line == kClosingComment) is_open_ = false;
  // A line's form is its first word, and the length of the third from its end.
  // In a triangle of information, that is the diagonal's entry before the last.
  form_.assign(line.begin(),
               std::find_if(line.begin(), line.end(), SeparatesWords));
  const size_t length = DropLastWord(&line);
  DropLastWord(&line);
  form_ += static_cast<char>(DropLastWord(&line));
  size_t& shortest = shortest_.try_emplace(form_, length).first->second;
  is_shortest_ = length < shortest;
  if (is_shortest_) shortest = length;
}

void CutOffCheck::Finish(const LineReader& lines, bool ends_in_value,
                         const ReadOptions& options, GraphFile* file) const {
  if (is_open_) {
    lines.Fail(
        "the file is cut off: it lacks the '# end' line that its first line "
        "promises; if you shortened it on purpose, add that line");
  }
  if (!ends_in_value || lines.line_ended() || !is_shortest_) return;
  Warn(options,
       DiagnosticAt("unended_line", file->graph.file, lines.line_number(),
                    "the last line has no line ending, and its last value is "
                    "shorter than on the lines like it, so it may be cut off; "
                    "if it is whole, end the line"),
       file);
}

}  // namespace quadopt
