#include "quadopt/io/text/g2o_line_parser.h"

#include <fmt/format.h>

namespace quadopt {

// rtabmap may end an edge with its link type, which is one digit. A stray
// number could pass for that, so all lines of a tag must have one, or none.
std::optional<int> G2oLineParser::ReadLinkType(const TagLayout& layout,
                                               WordCursor* words) {
  WordCursor ahead = *words;
  const std::string_view word = ahead.Word();
  const bool found =
      word.size() == 1 && ahead.AtEnd() && IsLinkTypeOf(layout, word[0] - '0');
  const auto [first_has_one, first_line] =
      link_types_.try_emplace(&layout, found, lines_.line_number())
          .first->second;
  if (!found && first_has_one) {
    lines_.FailOrSuspectCut(
        fmt::format("{} has one number fewer than on line {}, which ends in "
                    "a link type; one of the two is damaged",
                    layout.name, first_line));
  }
  if (!found || !first_has_one) return std::nullopt;
  *words = ahead;
  return word[0] - '0';
}

const G2oLine& G2oLineParser::Parse(const TagLayout& layout,
                                    WordCursor* words) {
  const size_t least = layout.ids + layout.values;
  size_t count = 0;
  for (; count < layout.ids && !words->AtEnd(); ++count) {
    parsed_.ids[count] = words->Integer(*numbers_, lines_.line_number());
  }
  const auto read_until = [&](size_t stop) {
    for (; count < stop && !words->AtEnd(); ++count) {
      parsed_.values[count - layout.ids] =
          words->Number(numbers_, lines_.line_number());
    }
  };
  read_until(least);
  parsed_.line = lines_.line_number();
  // Information often repeats from line to line, and is most of the numbers.
  if (count == least && parsed_.layout == &layout &&
      words->Rest() == last_tail_)
    return parsed_;
  last_tail_ = words->Rest();
  read_until(least + layout.tail);
  parsed_.link_type = layout.tail > 0 && count == least + layout.tail
                          ? ReadLinkType(layout, words)
                          : std::nullopt;
  for (; !words->AtEnd(); ++count) words->Word();
  // A cut just before the tail shows only against the line above.
  const bool lost_tail = count == least && !lines_.line_ended() &&
                         parsed_.layout == &layout && parsed_.has_tail;
  if ((count != least && count != least + layout.tail) || lost_tail) {
    const char* tail =
        layout.tag == Tag::kPlaneVertex ? "colour" : "information";
    lines_.FailOrSuspectCut(fmt::format(
        "{} has {} numbers, but needs {}: {}{}", layout.name, count,
        least + layout.tail, layout.fields,
        layout.tail > 0 ? fmt::format(", then {} of {}", layout.tail, tail)
                        : ""));
  }
  parsed_.layout = &layout;
  parsed_.has_tail = count > least;
  return parsed_;
}

}  // namespace quadopt
