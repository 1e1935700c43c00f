#include "quadopt/base/yaml/plain_record.h"

#include <array>

namespace quadopt {
namespace {

// Well within the limits of the parser and its feed, so a plain record cannot
// exceed those.
constexpr size_t kMaxPlainLineBytes = 4000;
constexpr size_t kMaxPlainWordBytes = 256;
constexpr int kMaxPlainDepth = 4;

constexpr std::array<bool, 256> kIsWordByte = [] {
  std::array<bool, 256> table = {};
  for (const char c : std::string_view("0123456789+-._"))
    table[static_cast<unsigned char>(c)] = true;
  for (int c = 'a'; c <= 'z'; ++c) table[c] = table[c - 'a' + 'A'] = true;
  return table;
}();

bool IsYamlSyntax(std::string_view word) {
  return word == "-" || word == "null" || word == "Null" || word == "NULL";
}

}  // namespace

// The string's final zero stops every scan.
void PlainRecord::SkipSpaces() {
  while (*at_ == ' ') ++at_;
}

bool PlainRecord::Skip(char c) {
  SkipSpaces();
  if (*at_ != c) return false;
  ++at_;
  return true;
}

bool PlainRecord::ParseWord() {
  const bool quoted = Skip('"');
  const char* start = at_;
  const char* stop = start;
  while (kIsWordByte[static_cast<unsigned char>(*stop)]) ++stop;
  const std::string_view word(start, stop - start);
  if (word.empty() || word.size() > kMaxPlainWordBytes || IsYamlSyntax(word) ||
      (quoted && *stop != '"'))
    return false;
  at_ = stop + quoted;
  tokens_.push_back({Token::Kind::kWord, word});
  return true;
}

// Only after a quote may a value follow the colon directly.
bool PlainRecord::ParseKey() {
  if (!ParseWord() || *at_ != ':') return false;
  const bool quoted = at_[-1] == '"';
  return *++at_ == ' ' || quoted;
}

bool PlainRecord::ParseValue(int depth) {
  if (Skip('[')) return ParseList(depth + 1);
  if (Skip('{')) return ParseMap(depth + 1);
  return ParseWord();
}

bool PlainRecord::ParseMap(int depth) {
  tokens_.push_back({Token::Kind::kMapStart, {}});
  do {
    if (depth > kMaxPlainDepth || !ParseKey() || !ParseValue(depth))
      return false;
  } while (Skip(','));
  tokens_.push_back({Token::Kind::kMapEnd, {}});
  return Skip('}');
}

bool PlainRecord::ParseList(int depth) {
  tokens_.push_back({Token::Kind::kListStart, {}});
  do {
    if (depth > kMaxPlainDepth || !ParseValue(depth)) return false;
  } while (Skip(','));
  tokens_.push_back({Token::Kind::kListEnd, {}});
  return Skip(']');
}

bool PlainRecord::Parse(std::string_view line) {
  if (line.size() > kMaxPlainLineBytes) return false;
  line_ = line;
  tokens_.clear();
  at_ = line_.c_str();
  const bool has_dash = Skip('-');
  if ((has_dash && *at_ != ' ') || !Skip('{')) return false;
  column_ = static_cast<int>(at_ - line_.c_str()) - 1;
  if (!ParseMap(1) || (!has_dash && !Skip(','))) return false;
  SkipSpaces();
  return at_ == line_.c_str() + line_.size() || (*at_ == '#' && at_[-1] == ' ');
}

}  // namespace quadopt
