#include "quadopt/clouds/recordings/intrinsics.h"

#include <cmath>
#include <vector>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

// Empty if there is anything else, or more than a 4 × 4 matrix has.
std::vector<double> NumbersOfIntrinsics(std::string_view text) {
  constexpr double kLargest = 1e9;
  std::vector<double> numbers;
  while (!text.empty()) {
    const bool is_comment = text[0] == '#';
    const std::string_view word =
        TakeUntil(is_comment ? "\n" : " \t\r\n,;[]", &text);
    if (is_comment || word.empty()) continue;
    const std::optional<double> number = ParseDouble(word);
    if (!number || std::abs(*number) > kLargest || numbers.size() == 16) {
      return {};
    }
    numbers.push_back(*number);
  }
  return numbers;
}

}  // namespace

std::optional<Intrinsics> ParseIntrinsics(std::string_view text) {
  const std::vector<double> numbers = NumbersOfIntrinsics(text);
  Intrinsics camera;
  if (numbers.size() == 4) {
    camera = {numbers[0], numbers[1], numbers[2], numbers[3]};
  } else if (numbers.size() == 9 || numbers.size() == 12 ||
             numbers.size() == 16) {
    const std::size_t columns = numbers.size() == 9 ? 3 : 4;
    const auto at = [&](int row, int column) {
      return numbers[row * columns + column];
    };
    if (at(0, 1) != 0 || at(1, 0) != 0 || at(2, 0) != 0 || at(2, 1) != 0 ||
        at(2, 2) != 1) {
      return std::nullopt;
    }
    camera = {at(0, 0), at(1, 1), at(0, 2), at(1, 2)};
  }
  // ICL-NUIM's fy is negative, for a y that points up.
  if (camera.fx < 1 || std::abs(camera.fy) < 1) return std::nullopt;
  return camera;
}

Intrinsics ReadIntrinsics(const std::string& path) {
  if (const std::optional<Intrinsics> camera =
          ParseIntrinsics(ReadText(path))) {
    return *camera;
  }
  throw InputError(path, 0,
                   "intrinsics are 'fx fy cx cy' in pixels, or the matrix with "
                   "the rows 'fx 0 cx', '0 fy cy' and '0 0 1'");
}

}  // namespace quadopt
