#include "quadopt/clouds/cloud_parser.h"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <utility>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {

double DecodeAnyScalar(const char* data, ScalarType type, bool big_endian) {
  const std::uint64_t bits = UnsignedAt(data, type.bytes, big_endian);
  if (type.kind == ScalarType::kUnsigned) return static_cast<double>(bits);
  if (type.kind == ScalarType::kSigned) {
    const std::uint64_t sign = std::uint64_t{1} << (8 * type.bytes - 1);
    return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
  }
  if (type.bytes == 4) return BitCast<float>(static_cast<std::uint32_t>(bits));
  return BitCast<double>(bits);
}

bool IsIntensityField(std::string_view name) {
  return IsOneOf(name, {"intensity", "scalar_intensity", "reflectance"});
}

CloudParser::CloudParser(std::string_view bytes, std::string file, int line)
    : rest_(bytes), file_(std::move(file)), line_(line) {}

bool CloudParser::NextLine() {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (line_ == 0 && rest_.substr(0, 3) == kByteOrderMark)
    rest_.remove_prefix(3);
  const auto is_blank = [](char c) { return c == ' ' || c == '\t'; };
  const auto ends_line = [](char c) { return c == '\n' || c == '\r'; };
  words_.clear();
  while (words_.empty() && !rest_.empty()) {
    if (line_ < INT_MAX) ++line_;
    const std::string_view line = rest_.substr(
        0, std::find_if(rest_.begin(), rest_.end(), ends_line) - rest_.begin());
    rest_.remove_prefix(line.size());
    if (!rest_.empty()) rest_.remove_prefix(StartsWith(rest_, "\r\n") ? 2 : 1);
    for (std::size_t start = 0; start < line.size(); ++start) {
      std::size_t end = start;
      while (end < line.size() && !is_blank(line[end])) ++end;
      if (end == start) continue;
      AddWord(line.substr(start, end - start));
      start = end;
    }
  }
  return !words_.empty();
}

void CloudParser::SplitWordsAt(char separator) {
  for (std::string_view rest : std::exchange(words_, {})) {
    while (!rest.empty()) {
      const std::string_view word = TakeUntil({&separator, 1}, &rest);
      if (!word.empty()) AddWord(word);
    }
  }
}

void CloudParser::AddWord(std::string_view word) {
  if (words_.size() == kMaxCloudValuesPerPoint) {
    Fail(fmt::format("a line holds more than {} values, which is the limit",
                     kMaxCloudValuesPerPoint));
  }
  words_.push_back(word);
}

std::string_view CloudParser::Word(std::size_t index) const {
  if (index >= words_.size()) Fail("the line ends early; a value is missing");
  return words_[index];
}

std::string CloudParser::LowercaseWord(std::size_t index) const {
  return Lowercase(Word(index));
}

std::string CloudParser::Quoted(std::size_t index) const {
  return quadopt::Quoted(Word(index));
}

double CloudParser::Number(std::size_t index) const {
  std::string_view word = WithoutPlus(Word(index));
  // Blanks part the values, so a comma can only be a decimal one.
  std::string with_point;
  if (const std::size_t comma = word.find(','); comma < word.size() - 1) {
    with_point = word;
    with_point[comma] = '.';
    word = with_point;
  }
  if (const std::optional<double> value = ParseExactly<double>(word))
    return *value;
  Fail(Quoted(index) + " is not a number");
}

std::uint64_t CloudParser::Count(std::size_t index) const {
  if (const auto value = ParseExactly<std::uint64_t>(Word(index)))
    return *value;
  Fail(Quoted(index) + " is not a count");
}

const char* CloudParser::Take(std::uint64_t count, std::uint64_t size) {
  if (size != 0 && count > rest_.size() / size) {
    Fail(fmt::format(
        "the file is cut short: {} bytes are left where its header promises "
        "{:.0f}; copy or export it again",
        rest_.size(), static_cast<double>(count) * static_cast<double>(size)));
  }
  const char* data = rest_.data();
  rest_.remove_prefix(count * size);
  return data;
}

void CloudParser::CheckPointCount(std::uint64_t count) const {
  if (count > kMaxCloudPoints) {
    Fail(fmt::format("{} points are past the limit of {}; split the cloud",
                     count, kMaxCloudPoints));
  }
}

void CloudParser::RefuseIfFinite(const Eigen::Vector3d& point) const {
  if (!point.allFinite()) return;
  Fail(fmt::format(
      "a coordinate of {:g} m is past the limit of {:g}; the file is "
      "damaged, or not laid out as its header or extension says",
      point.cwiseAbs().maxCoeff(), kMaxCloudCoordinate));
}

void CloudParser::Fail(std::string_view cause) const {
  throw InputError(file_, line_, cause);
}

}  // namespace quadopt
