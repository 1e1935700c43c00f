#include "quadopt/base/numbers.h"

#include <algorithm>
#include <cmath>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

bool AllDigits(std::string_view word) {
  return word.find_first_not_of("0123456789") == std::string_view::npos;
}

bool NamesNonFinite(std::string_view word) {
  word.remove_prefix(std::min(word.find_first_not_of("+-."), word.size()));
  double value = 0;
  const char* end = word.data() + word.size();
  return !word.empty() && std::from_chars(word.data(), end, value).ptr == end &&
         !ParseDouble(word);
}

}  // namespace

std::string_view WithoutPlus(std::string_view word) {
  if (word.size() > 1 && word[0] == '+' && word[1] != '-')
    word.remove_prefix(1);
  return word;
}

std::optional<double> ParseDouble(std::string_view word) {
  word = WithoutPlus(word);
  const char* end = word.data() + word.size();
  double value = 0;
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (stop != end) return std::nullopt;
  // Too small for a double: a minus after the first place is an exponent's.
  if (error == std::errc::result_out_of_range && word.size() < 100 &&
      word.find('-', 1) != std::string_view::npos) {
    return 0.0;
  }
  if (error != std::errc() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<std::int64_t> ParseInteger(std::string_view word) {
  if (const auto value = ParseExactly<std::int64_t>(WithoutPlus(word)))
    return value;
  const std::optional<double> real = ParseDouble(word);
  if (!real || std::abs(*real) >= 0x1p53 || *real != std::floor(*real)) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(*real);
}

std::optional<bool> ParseBool(std::string_view word) {
  const std::string lower = Lowercase(word);
  if (IsOneOf(lower, {"true", "yes", "on", "y", "1"})) return true;
  if (IsOneOf(lower, {"false", "no", "off", "n", "0"})) return false;
  return std::nullopt;
}

void AppendNumber(double value, std::string* text) {
  if (value == 0) {
    text->append(std::signbit(value) ? "-0.0" : "0");
    return;
  }
  if (std::abs(value) < 1e15 && value == static_cast<std::int64_t>(value)) {
    AppendInteger(static_cast<std::int64_t>(value), text);
    return;
  }
  char digits[32];
  const char* end = std::to_chars(digits, std::end(digits), value).ptr;
  const char* second = digits + (value < 0 ? 2 : 1);
  if (second < end && *second == 'e') {
    text->append(digits, second - digits).append(".0").append(second, end);
  } else {
    text->append(digits, end - digits);
  }
}

void AppendInteger(std::int64_t value, std::string* text) {
  char digits[24];
  const char* end = std::to_chars(digits, std::end(digits), value).ptr;
  text->append(digits, end - digits);
}

std::string FormatNumber(double value) {
  std::string text;
  AppendNumber(value, &text);
  return text;
}

double NumberReader::Read(std::string_view word, int line) {
  if (const std::optional<double> value = ParseDouble(word)) {
    if (!point_.is_decimal) Note(word, word.find('.'), line, &point_);
    return *value;
  }
  const size_t comma = word.find(',');
  if (comma != std::string_view::npos && comma > 0 && comma + 1 < word.size()) {
    std::string with_point(word);
    with_point[comma] = '.';
    if (const std::optional<double> value = ParseDouble(with_point)) {
      Note(word, comma, line, &comma_);
      return *value;
    }
  }
  const char* cause = " is not a number";
  if (NamesNonFinite(word)) cause = " is not a finite number";
  if (comma != std::string_view::npos) {
    cause = " is not a number; write 1234.5, with no other comma or point";
  }
  throw InputError(file_, line, Quoted(word) + cause);
}

std::int64_t NumberReader::ReadInteger(std::string_view word, int line) const {
  if (const std::optional<std::int64_t> value = ParseInteger(word)) {
    return *value;
  }
  const std::optional<double> real = ParseDouble(word);
  throw InputError(file_, line,
                   Quoted(word) + (real && std::abs(*real) >= 0x1p53
                                       ? " is not a signed 64-bit integer"
                                       : " is not a whole number"));
}

void NumberReader::Note(std::string_view word, size_t place, int line,
                        Mark* mark) {
  if (place == std::string_view::npos) return;
  const size_t first = word[0] == '-' || word[0] == '+' ? 1 : 0;
  const bool could_group = place > first && place - first <= 3 &&
                           word[first] != '0' && word.size() == place + 4 &&
                           AllDigits(word.substr(place + 1));
  if (!could_group) {
    mark->is_decimal = true;
  } else if (mark->doubtful_word.empty()) {
    mark->doubtful_word = word;
    mark->doubtful_line = line;
  }
}

void NumberReader::Finish() const {
  const bool uses_commas = comma_.is_decimal && !point_.is_decimal;
  const Mark& stray = uses_commas ? point_ : comma_;
  if (stray.doubtful_word.empty()) return;
  throw InputError(file_, stray.doubtful_line,
                   Quoted(stray.doubtful_word) +
                       " may hold a decimal mark or a thousands separator; "
                       "write decimal points and no separators throughout");
}

}  // namespace quadopt
