#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "quadopt/base/numbers.h"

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

  // The same, but blanks and # count as letters between double quotes.
  std::string_view WordWithQuotes() {
    AtEnd();
    const char* start = at_;
    for (bool quoted = false; at_ != end_ && (quoted || !EndsWord(at_));
         ++at_) {
      if (quoted && *at_ == '\\' && at_ + 1 != end_) {
        ++at_;
      } else if (*at_ == '"') {
        quoted = !quoted;
      }
    }
    return {start, static_cast<size_t>(at_ - start)};
  }

  // Most numbers are short decimals: an exact integer over an exact power of
  // ten, which one division rounds correctly. Call after AtEnd.
  double Number(NumberReader* numbers, int line) {
    const bool negative = *at_ == '-';
    const char* first = at_ + negative;
    std::uint64_t mantissa = 0;
    const char* stop = Digits(first, &mantissa);
    const char* point = stop;
    if (stop != end_ && *stop == '.' && numbers->HasSeenDecimalPoint()) {
      stop = Digits(EightDigits(++point, &mantissa), &mantissa);
    }
    if (stop - first > 15 || stop == first || stop[-1] == '.' ||
        !EndsWord(stop)) {
      return numbers->Read(Word(), line);
    }
    at_ = stop;
    const double value =
        static_cast<double>(static_cast<std::int64_t>(mantissa)) /
        static_cast<double>(kPowers[stop - point]);
    return std::copysign(value, 0.5 - negative);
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

  // Takes up to eight digits at once, with no branch on their count.
  const char* EightDigits(const char* place, std::uint64_t* value) const {
    if (end_ - place < 8 || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
      return place;
    constexpr std::uint64_t kEachByte = 0x0101010101010101;
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, place, 8);
    bytes ^= '0' * kEachByte;
    const std::uint64_t above_nine =
        ((bytes + 0x76 * kEachByte) | bytes) & 0x80 * kEachByte;
    const int count = above_nine == 0 ? 8 : __builtin_ctzll(above_nine) / 8;
    if (count == 0) return place;
    // Joins neighbours: digits into pairs, then fours, then eight.
    bytes <<= 8 * (8 - count);
    bytes = (bytes * 10 + (bytes >> 8)) & 0x00FF00FF00FF00FF;
    bytes = (bytes * 100 + (bytes >> 16)) & 0x0000FFFF0000FFFF;
    bytes = (bytes * 10000 + (bytes >> 32)) & 0xFFFFFFFF;
    *value = *value * kPowers[count] + bytes;
    return place + count;
  }

  static constexpr std::array<std::int64_t, 15> kPowers = [] {
    std::array<std::int64_t, 15> powers = {1};
    for (size_t i = 1; i < powers.size(); ++i) powers[i] = 10 * powers[i - 1];
    return powers;
  }();

  const char* at_;
  const char* end_;
};

}  // namespace quadopt
