#pragma once

#include <map>
#include <string>

#include "quadopt/base/input_file.h"
#include "quadopt/io/text/g2o_line.h"
#include "quadopt/io/text/text_words.h"

namespace quadopt {

// Takes the numbers of a file's lines with a fixed layout, and checks their
// count.
class G2oLineParser {
 public:
  G2oLineParser(const LineReader& lines, NumberReader* numbers)
      : lines_(lines), numbers_(numbers) {}

  // The result lasts until the next call.
  const G2oLine& Parse(const TagLayout& layout, WordCursor* words);

 private:
  std::optional<int> ReadLinkType(const TagLayout& layout, WordCursor* words);

  const LineReader& lines_;
  NumberReader* numbers_;
  G2oLine parsed_;
  std::string last_tail_;
  // By tag: whether its first line had a link type, and that line.
  std::map<const TagLayout*, std::pair<bool, int>> link_types_;
};

}  // namespace quadopt
