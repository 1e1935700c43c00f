// Text with a point on each line: x, y and z first, unless a heading names
// their columns.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"

namespace quadopt {
namespace {

using XyzColumns = std::array<std::size_t, 3>;

// A comma separates only where nothing else does; otherwise it is decimal.
void SplitXyzLine(CloudParser* parser) {
  const std::string_view first = parser->words()[0];
  if (first.find(';') != first.npos) {
    parser->SplitWordsAt(';');
  } else if (parser->words().size() < 3 || first.back() == ',' ||
             std::count(first.begin(), first.end(), ',') > 1) {
    parser->SplitWordsAt(',');
  }
}

bool IsXyzComment(std::string_view word) {
  return StartsWith(word, "#") || StartsWith(word, "//");
}

bool IsXyzHeading(const CloudParser& parser) {
  const std::string first = parser.LowercaseWord(0);
  return first.find_first_of("+-.0123456789") != 0 && first != "nan" &&
         first != "inf";
}

// CloudCompare's heading is "//X Y Z", and NumPy's "# x y z".
std::vector<std::string> NamesInHeading(const CloudParser& parser) {
  std::vector<std::string> names;
  for (const std::string_view word : parser.words()) {
    const std::size_t start = word.find_first_not_of("#/\"");
    if (start == word.npos) continue;
    names.push_back(
        Lowercase(word.substr(start, word.find('"', start) - start)));
  }
  return names;
}

XyzColumns ColumnsNamed(const std::vector<std::string>& names) {
  XyzColumns columns = {};
  for (int axis = 0; axis < 3; ++axis) {
    const auto name = std::find(names.begin(), names.end(),
                                std::string(1, static_cast<char>('x' + axis)));
    if (name == names.end()) return {0, 1, 2};
    columns[axis] = name - names.begin();
  }
  return columns;
}

}  // namespace

Cloud ParseXyz(std::string_view bytes, const std::string& file) {
  CloudParser parser(bytes, file);
  Cloud cloud;
  XyzColumns columns = {0, 1, 2};
  std::size_t values = 0;  // On the first point's line.
  std::vector<std::string> names;
  while (parser.NextLine()) {
    SplitXyzLine(&parser);
    const std::vector<std::string_view>& words = parser.words();
    if (words.empty()) continue;
    if (values == 0) {
      if (IsXyzHeading(parser)) {
        names = NamesInHeading(parser);
        continue;
      }
      // Some writers start with the count of points.
      if (words.size() == 1) continue;
      values = words.size();
      // Other comments may mention x, y and z too.
      if (names.size() == values) columns = ColumnsNamed(names);
    }
    if (IsXyzComment(words[0])) continue;
    if (words.size() != values) {
      parser.Fail(fmt::format("the line has {} values, but the first has {}",
                              words.size(), values));
    }
    parser.AddPoint(parser.Number(columns[0]), parser.Number(columns[1]),
                    parser.Number(columns[2]), &cloud);
    parser.CheckPointCount(cloud.points.size());
  }
  if (values == 0) parser.Fail("no line holds a point as 'x y z'");
  return cloud;
}

}  // namespace quadopt
