#include "quadopt/base/yaml/broken_lines.h"

#include <fmt/format.h>

#include <cstring>

#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {

bool IsJsonOnOneLine(std::string_view head) {
  const std::string plain = WithPlainCharacters(TakeUntil("\r\n", &head));
  const std::string_view line = Trimmed(plain);
  return StartsWith(line, "{") && line.find('{', line.find('[')) != line.npos;
}

BrokenLines::BrokenLines(LineReader* file)
    : lines_(file->name(), Break(file)) {}

// A line begins with each item of a top-level list, and with that list's end.
std::string BrokenLines::Break(LineReader* file) {
  std::string text;
  text.reserve(file->BytesLeft() / 16 * 17);
  std::string open;  // The brackets that are.
  size_t column = 0;
  char quote = 0;  // The one that is open, or # in a comment.
  char previous = ' ';
  for (std::string_view piece; file->NextPiece(&piece);) {
    if (column == 0) starts_.push_back({file->line_number(), 1});
    for (const char c : piece) {
      ++column;
      if (quote != 0) {
        if (c == quote && c != '#' && previous != '\\') quote = 0;
      } else if ((c == '{' || c == ']') && open == "{[") {
        text += '\n';
        starts_.push_back({file->line_number(), column});
      } else if ((c == '"' || c == '\'' || (c == '#' && previous == ' ')) &&
                 std::strchr(" [{,:", previous) != nullptr) {
        quote = c;
      }
      if (quote == 0 && (c == '[' || c == '{')) open += c;
      if (quote == 0 && (c == ']' || c == '}') && !open.empty())
        open.pop_back();
      previous = previous == '\\' ? '_' : c;
      text += c;
    }
    if (!file->line_ended()) continue;
    text += '\n';
    column = 0;
    quote = 0;
    previous = ' ';
  }
  return text;
}

std::string BrokenLines::WithColumns(const std::string& message) const {
  std::string text = message;
  const auto replace_line_at = [&](size_t at, const char* between) {
    const size_t count = text.find_first_not_of("0123456789", at) - at;
    const std::optional<size_t> line =
        ParseExactly<size_t>(text.substr(at, count));
    if (!line || *line >= starts_.size()) return;
    text.replace(at, count,
                 fmt::format("{}{}{}", starts_[*line].line, between,
                             starts_[*line].column));
  };
  constexpr std::string_view kEarlier = "first on line ";
  if (const size_t at = text.rfind(kEarlier); at != text.npos)
    replace_line_at(at + kEarlier.size(), ", column ");
  replace_line_at(lines_.name().size() + 1, ":");
  return text;
}

}  // namespace quadopt
