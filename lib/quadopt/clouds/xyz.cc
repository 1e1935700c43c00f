// Text with a point on each line: x, y and z first, unless a heading names
// their columns.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/cloud_parser.h"
#include "quadopt/io/trajectory_columns.h"

namespace quadopt {
namespace {

// Also one that marks a missing return.
bool IsCoordinate(std::string_view cell) {
  cell.remove_prefix(std::min(cell.find_first_not_of("+-."), cell.size()));
  return (!cell.empty() && cell[0] >= '0' && cell[0] <= '9') ||
         EqualsIgnoringCase(cell, "nan") || EqualsIgnoringCase(cell, "inf");
}

class XyzReader {
 public:
  XyzReader(std::string_view bytes, const std::string& file)
      : lines_(file, WithPlainCharacters(bytes)), numbers_(file) {}

  Cloud Read() {
    for (std::string_view line; lines_.Next(&line);) {
      line = Trimmed(line);
      const bool is_comment = StartsWith(line, "#") || StartsWith(line, "//");
      const Row row = SplitRow(line);
      if (row.empty() || (is_comment && values_ > 0)) continue;
      const auto numbers = std::count_if(row.begin(), row.end(), IsCoordinate);
      const bool is_text = is_comment || (numbers < 3 && !IsCoordinate(row[0]));
      if (values_ == 0 && is_text) {
        ReadHeading(line, is_comment);
      } else if ((is_text && row.size() != values_) ||
                 FindIgnoringCase(row[0], {"total", "sum"})) {
        // Such as a row of totals, which is fine at the end.
        if (text_line_ == 0) text_line_ = lines_.line_number();
      } else if (values_ > 0 || row.size() > 1) {  // Not a count of points.
        ReadPoint(row);
      }
    }
    numbers_.Finish();
    if (values_ == 0) lines_.Fail("no line holds a point as 'x y z'");
    constexpr std::size_t kEnoughRows = 20;
    if (!heading_.position && values_ > 3 && counts_up_ &&
        rows_ > kEnoughRows) {
      throw InputError(lines_.name(), 0,
                       "the first column counts the points; add a heading such "
                       "as 'id x y z'");
    }
    return std::move(cloud_);
  }

 private:
  // CloudCompare's is "//X Y Z", and NumPy's "# x y z".
  void ReadHeading(std::string_view line, bool is_comment) {
    if (StartsWith(line, "//")) line.remove_prefix(2);
    const NamedColumns named = NameColumns(line);
    if (!named.position && !is_comment &&
        FindColumnNamed(line, {"lat", "latitude"})) {
      lines_.Fail(
          "the heading names a latitude; export the points in metres, in a "
          "projected system");
    }
    if (!named.position) return;
    heading_ = named;
    heading_is_comment_ = is_comment;
    intensity_ = FindColumnNamed(line, {"intensity", "reflectance"});
  }

  void StartPoints(const Row& row) {
    values_ = row.size();
    if (values_ < 3) lines_.Fail("the line ends early; a value is missing");
    if (!heading_.position || heading_.count == values_) return;
    // Other comments may mention x, y and z too. Names that only follow theirs
    // do not matter.
    if (heading_is_comment_) heading_ = {};
    intensity_.reset();
    const std::array<std::size_t, 3> columns = Columns();
    if (*std::max_element(columns.begin(), columns.end()) > 2) {
      lines_.Fail(fmt::format(
          "the line has {} values, but the heading has {} names; write each "
          "name as one word, or part them with commas",
          values_, heading_.count));
    }
  }

  std::array<std::size_t, 3> Columns() const {
    return heading_.position.value_or(std::array<std::size_t, 3>{0, 1, 2});
  }

  double NumberOf(std::string_view cell) {
    const std::optional<double> value = ParseExactly<double>(WithoutPlus(cell));
    return value && !std::isfinite(*value)
               ? *value
               : numbers_.Read(cell, lines_.line_number());
  }

  void ReadPoint(const Row& row) {
    if (values_ == 0) StartPoints(row);
    if (text_line_ > 0) {
      throw InputError(lines_.name(), text_line_,
                       "the line is no point, but points follow it");
    }
    if (row.size() != values_) {
      lines_.Fail(fmt::format("the line has {} values, but the first has {}",
                              row.size(), values_));
    }
    Eigen::Vector3d point;
    for (int i = 0; i < 3; ++i)
      point[i] = heading_.metres_per_unit * NumberOf(row[Columns()[i]]);
    counts_up_ &= rows_++ == 0 || point.x() == last_first_ + 1;
    last_first_ = point.x();
    const CloudParser checker({}, lines_.name(), lines_.line_number());
    if (checker.AddPoint(point.x(), point.y(), point.z(), &cloud_) &&
        intensity_)
      AddIntensity(NumberOf(row[*intensity_]), &cloud_);
    checker.CheckPointCount(cloud_.points.size());
  }

  LineReader lines_;
  NumberReader numbers_;
  NamedColumns heading_;
  bool heading_is_comment_ = false;
  std::optional<std::size_t> intensity_;
  std::size_t values_ = 0;  // On the first point's line.
  std::size_t rows_ = 0;
  int text_line_ = 0;  // The first after a point.
  bool counts_up_ = true;
  double last_first_ = 0;
  Cloud cloud_;
};

}  // namespace

Cloud ParseXyz(std::string_view bytes, const std::string& file) {
  return XyzReader(bytes, file).Read();
}

}  // namespace quadopt
