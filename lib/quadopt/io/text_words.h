#pragma once

#include <cstdint>
#include <string_view>

#include "quadopt/io/numbers.h"

namespace quadopt {

// Walks the words of a line, up to any comment.
class WordCursor {
 public:
  explicit WordCursor(std::string_view line)
      : at_(line.data()), end_(line.data() + line.size()) {}

  bool AtEnd() {
    while (at_ != end_ && IsBlank(*at_)) ++at_;
    return at_ == end_ || *at_ == '#';
  }

  // Empty at the end.
  std::string_view Word() {
    AtEnd();
    const char* start = at_;
    while (!EndsWord(at_)) ++at_;
    return {start, static_cast<size_t>(at_ - start)};
  }

  // Most numbers are short decimals: an exact integer over an exact power of
  // ten, which one division rounds correctly. Call after AtEnd.
  double Number(NumberReader* numbers, int line) {
    static constexpr double kPowers[] = {1e0,  1e1,  1e2,  1e3, 1e4,  1e5,
                                         1e6,  1e7,  1e8,  1e9, 1e10, 1e11,
                                         1e12, 1e13, 1e14, 1e15};
    const bool negative = *at_ == '-';
    const char* first = at_ + negative;
    std::uint64_t mantissa = 0;
    const char* stop = Digits(first, &mantissa);
    const char* point = stop;
    if (stop != end_ && *stop == '.' && numbers->HasSeenDecimalPoint()) {
      stop = Digits(++point, &mantissa);
    }
    if (stop - first > 15 || stop == first || stop[-1] == '.' ||
        !EndsWord(stop)) {
      return numbers->Read(Word(), line);
    }
    at_ = stop;
    const double value = static_cast<double>(mantissa) / kPowers[stop - point];
    return negative ? -value : value;
  }

  // Call after AtEnd.
  std::int64_t Integer(const NumberReader& numbers, int line) {
    std::uint64_t value = 0;
    const char* stop = Digits(at_, &value);
    if (stop - at_ > 18 || stop == at_ || !EndsWord(stop)) {
      return numbers.ReadInteger(Word(), line);
    }
    at_ = stop;
    return static_cast<std::int64_t>(value);
  }

  // With its leading blanks.
  std::string_view Rest() const {
    return {at_, static_cast<size_t>(end_ - at_)};
  }

 private:
  static bool IsBlank(char c) { return static_cast<unsigned char>(c) <= ' '; }

  bool EndsWord(const char* place) const {
    return place == end_ || IsBlank(*place) || *place == '#';
  }

  const char* Digits(const char* place, std::uint64_t* value) const {
    for (; place != end_ && *place >= '0' && *place <= '9'; ++place) {
      *value = *value * 10 + (*place - '0');
    }
    return place;
  }

  const char* at_;
  const char* end_;
};

}  // namespace quadopt
