#include "quadopt/clouds/control_points.h"

#include <fmt/format.h>

#include <set>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/io/trajectory_columns.h"

namespace quadopt {
namespace {

// Names and remarks have blanks, and in quotes even the separator, so the
// heading says what parts the cells.
Row CellsOf(std::string_view line, char separator) {
  if (separator == ' ') return SplitRow(line);
  Row row;
  while (!line.empty()) {
    const std::size_t start = line.find_first_not_of(' ');
    const std::size_t closed = start != line.npos && line[start] == '"'
                                   ? line.find('"', start + 1)
                                   : 0;
    const std::size_t end = std::min(line.find(separator, closed), line.size());
    const Row cell = SplitRow(line.substr(0, end), "");
    row.push_back(cell.empty() ? std::string_view() : cell[0]);
    line.remove_prefix(std::min(end + 1, line.size()));
  }
  while (!row.empty() && row.back().empty()) row.pop_back();
  return row;
}

char SeparatorIn(std::string_view heading) {
  const std::size_t first = Trimmed(heading).find_first_of(";|\t,");
  return first == heading.npos ? ' ' : Trimmed(heading)[first];
}

struct ControlColumns {
  explicit ControlColumns(std::string_view heading)
      : separator(SeparatorIn(heading)),
        named(NameColumns(heading)),
        name(FindColumnNamed(
            heading, {"name", "id", "point", "pt", "p", "target", "label",
                      "station", "no", "number"})),
        sigmas(FindAxesNamed(heading, {"sigma", "sd", "std"})),
        sigma(FindColumnNamed(heading, {"sigma", "sd", "std", "accuracy"})) {
    if (sigmas) sigma = sigmas->front();
    if (sigma) {
      sigma_unit =
          MetresPerUnitOf(heading, *sigma).value_or(named.metres_per_unit);
    }
  }

  char separator;
  NamedColumns named;
  std::optional<std::size_t> name;
  std::optional<std::array<std::size_t, 3>> sigmas;
  std::optional<std::size_t> sigma;
  double sigma_unit = 1;
};

ControlPoint PointInRow(const Row& row, const ControlColumns& columns,
                        const LineReader& lines, NumberReader* numbers) {
  if (row.size() > columns.named.count)
    lines.Fail("the row has more values than the heading has names");
  const auto has = [&](std::optional<std::size_t> column) {
    return column && *column < row.size() && !row[*column].empty();
  };
  ControlPoint point;
  point.name = has(columns.name) ? std::string(row[*columns.name])
                                 : fmt::format("line {}", lines.line_number());
  for (int i = 0; i < 3; ++i) {
    const std::size_t column =
        columns.named.position.value_or(std::array<std::size_t, 3>())[i];
    if (!has(column)) lines.Fail("a coordinate is missing");
    point.position[i] = columns.named.metres_per_unit *
                        numbers->Read(row[column], lines.line_number());
    const auto sigma = columns.sigmas ? (*columns.sigmas)[i] : columns.sigma;
    if (sigma && has(sigma)) {
      point.sigma[i] =
          columns.sigma_unit * numbers->Read(row[*sigma], lines.line_number());
    }
  }
  if (point.position.norm() > kMaxCloudCoordinate)
    lines.Fail("the point lies beyond 1e9 m");
  if (point.sigma.minCoeff() < 1e-9 || point.sigma.maxCoeff() > 1e3)
    lines.Fail("a sigma must be positive, and a length");
  return point;
}

}  // namespace

Control ReadControl(const std::string& path) {
  LineReader lines(path);
  NumberReader numbers(lines.name());
  Control control = {path, {}};
  std::optional<ControlColumns> columns;
  std::set<std::string> names;
  for (std::string_view line; lines.Next(&line);) {
    if (!columns || !columns->named.position) {
      columns.emplace(line);
      continue;
    }
    const Row row = CellsOf(line, columns->separator);
    if (row.empty() || StartsWith(Trimmed(line), "#")) continue;
    control.points.push_back(PointInRow(row, *columns, lines, &numbers));
    if (!names.insert(control.points.back().name).second)
      lines.Fail(Quoted(control.points.back().name) + " is named twice");
  }
  numbers.Finish();
  if (!columns || !columns->named.position) {
    throw InputError(path, 0,
                     "no heading names the columns, so their order is not "
                     "known; add one such as 'name,easting,northing,height'");
  }
  return control;
}

}  // namespace quadopt
