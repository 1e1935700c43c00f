#pragma once

// Numbers to and from text, whatever the locale.

#include <charconv>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace quadopt {

// The whole word as std::from_chars reads it, which allows NaN but no plus.
template <typename Number>
std::optional<Number> ParseExactly(std::string_view word) {
  const char* end = word.data() + word.size();
  Number value = 0;
  const auto [stop, error] = std::from_chars(word.data(), end, value);
  if (stop != end || error != std::errc()) return std::nullopt;
  return value;
}
std::string_view WithoutPlus(std::string_view word);

// Each takes the whole word or nothing. A leading + is allowed.
std::optional<double> ParseDouble(std::string_view word);  // Finite only.
// Decimal; also "3.0" and "1e3" where a double holds them exactly.
std::optional<std::int64_t> ParseInteger(std::string_view word);
std::optional<bool> ParseBool(std::string_view word);

// The shortest text that reads back as the same double. An exponent comes with
// a decimal point (1.0e-05), without which YAML 1.1 readers see a string.
void AppendNumber(double value, std::string* text);
void AppendInteger(std::int64_t value, std::string* text);
std::string FormatNumber(double value);

// Reads the numbers of one file, which may have decimal commas. "1,234" could
// also be a thousand and more, so it passes only if the file's other numbers
// settle the matter. Throws InputError.
class NumberReader {
 public:
  explicit NumberReader(std::string file) : file_(std::move(file)) {}

  double Read(std::string_view word, int line);
  std::int64_t ReadInteger(std::string_view word, int line) const;
  // Call after the last number.
  void Finish() const;

  // Once true, plain numbers with a point may skip Read.
  bool HasSeenDecimalPoint() const { return point_.is_decimal; }
  bool HasSeenDecimalComma() const { return comma_.is_decimal; }

 private:
  struct Mark {
    bool is_decimal = false;
    std::string doubtful_word;
    int doubtful_line = 0;
  };
  static void Note(std::string_view word, size_t place, int line, Mark* mark);

  std::string file_;
  Mark point_;
  Mark comma_;
};

// The `index`th multiple of the golden ratio, modulo 1. Any first few cover 0
// to 1 evenly, and they fall in time with no period, such as a scanner's rows.
inline double GoldenPhase(std::size_t index) {
  const double multiple = 0.6180339887498949 * static_cast<double>(index);
  return multiple - std::floor(multiple);
}

}  // namespace quadopt
