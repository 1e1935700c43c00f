#pragma once

// Most lines of a large YAML or JSON graph are one record in plain flow style,
// which is many times faster to take apart here than in a parser for all YAML.

#include <string>
#include <string_view>
#include <vector>

namespace quadopt {

// A line such as `  - {id: 1, size: [2, 3]}` or `  {"id": 1},`.
class PlainRecord {
 public:
  struct Token {
    enum class Kind { kWord, kMapStart, kMapEnd, kListStart, kListEnd };
    Kind kind;
    std::string_view word;  // A key or a value.
  };

  PlainRecord() = default;
  // Tokens point into the object.
  PlainRecord(const PlainRecord&) = delete;
  PlainRecord& operator=(const PlainRecord&) = delete;

  // Keeps the line. Returns false if it is anything but a list's item that
  // holds only maps, lists, and words or numbers that YAML can read in no other
  // way.
  bool Parse(std::string_view line);

  const std::string& line() const { return line_; }
  const std::vector<Token>& tokens() const { return tokens_; }
  // Where its map opens.
  int column() const { return column_; }
  // Whether both would be items of one list, were they neighbours.
  bool IsSiblingOf(const PlainRecord& other) const {
    return line_.compare(0, column_, other.line_, 0, other.column_) == 0;
  }

 private:
  void SkipSpaces();
  bool Skip(char c);
  bool ParseWord();
  bool ParseKey();
  bool ParseValue(int depth);
  bool ParseMap(int depth);
  bool ParseList(int depth);

  std::string line_;
  std::vector<Token> tokens_;
  int column_ = 0;
  const char* at_ = nullptr;
};

}  // namespace quadopt
