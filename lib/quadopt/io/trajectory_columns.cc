#include "quadopt/io/trajectory_columns.h"

#include <algorithm>
#include <initializer_list>
#include <string>
#include <vector>

#include "quadopt/base/words.h"

namespace quadopt {
namespace {

// In lower case, with underscores between its words.
struct ColumnName {
  std::string name;
  std::string unit;
};

bool EndsInWord(std::string_view name, std::string_view word) {
  if (name.size() <= word.size()) return name == word;
  return name.substr(name.size() - word.size()) == word &&
         name[name.size() - word.size() - 1] == '_';
}

bool EndsInOneOf(std::string_view name,
                 std::initializer_list<std::string_view> words) {
  return std::any_of(words.begin(), words.end(), [&](std::string_view word) {
    return EndsInWord(name, word);
  });
}

void MoveSuffixToUnit(ColumnName* column) {
  for (const std::string_view unit :
       {"m", "cm", "mm", "ft", "s", "ms", "us", "ns"}) {
    if (column->name == unit || !EndsInWord(column->name, unit)) continue;
    column->unit = unit;
    column->name.resize(column->name.size() - unit.size() - 1);
    return;
  }
}

std::vector<ColumnName> SplitHeader(std::string_view header) {
  header.remove_prefix(
      std::min(header.find_first_not_of("#% \t"), header.size()));
  // A lead-in such as "format:".
  const size_t colon = header.find(": ");
  if (colon != header.npos && colon < header.find_first_of(",;|\t"))
    header.remove_prefix(colon + 2);
  const size_t found = header.find_first_of(",;|\t");
  const char separator = found == header.npos ? ' ' : header[found];
  std::vector<ColumnName> columns(1);
  bool in_unit = false;
  bool after_gap = false;
  for (const char c : Lowercase(Trimmed(header))) {
    if (c == '[' || c == '(' || c == ']' || c == ')') {
      in_unit = c == '[' || c == '(';
    } else if (in_unit) {
      columns.back().unit += c;
    } else if (c == separator && c != ' ') {
      columns.emplace_back();
      after_gap = false;
    } else if (c == ' ' || (separator != ' ' && c == '\t')) {
      after_gap = true;
    } else if (c != '"') {
      if (after_gap && separator == ' ') columns.emplace_back();
      std::string& name = columns.back().name;
      if (after_gap && !name.empty()) name += '_';
      name += c == '.' || c == '-' || c == '/' ? '_' : c;
      after_gap = false;
    }
  }
  while (!columns.empty() && columns.back().name.empty()) columns.pop_back();
  for (ColumnName& column : columns) MoveSuffixToUnit(&column);
  return columns;
}

// Whether the name is a prefix with the axis, or ends in a last word with the
// axis.
bool NamesAxis(const std::string& name, char axis,
               std::initializer_list<std::string_view> prefixes,
               std::initializer_list<std::string_view> last_words) {
  if (name.empty() || name.back() != axis) return false;
  std::string_view stem(name.data(), name.size() - 1);
  if (!stem.empty() && stem.back() == '_') stem.remove_suffix(1);
  return IsOneOf(stem, prefixes) || EndsInOneOf(stem, last_words);
}

bool NamesPosition(const std::string& name, int axis) {
  if (NamesAxis(name, "xyz" [axis], { "", "t", "p", "p_rs_r" },
                {"pos", "position", "trans", "translation"}))
    return true;
  return axis == 0   ? IsOneOf(name, {"e", "east", "easting", "eastings"})
         : axis == 1 ? IsOneOf(name, {"n", "north", "northing", "northings"})
                     : IsOneOf(name, {"up", "h", "height", "elev", "elevation",
                                      "altitude", "level", "rl"});
}

bool NamesQuaternion(const std::string& name, int axis) {
  return NamesAxis(name, "xyzw" [axis], { "q", "q_rs" },
                   {"quat", "quaternion", "orientation", "rot", "rotation"});
}

template <typename Predicate>
std::optional<size_t> FindColumn(const std::vector<ColumnName>& columns,
                                 const Predicate& matches) {
  for (size_t i = 0; i < columns.size(); ++i) {
    if (matches(columns[i].name)) return i;
  }
  return std::nullopt;
}

template <size_t kAxes, typename NamesAnAxis>
std::optional<std::array<size_t, kAxes>> FindAxes(
    const std::vector<ColumnName>& columns, const NamesAnAxis& names_axis) {
  std::array<size_t, kAxes> found = {};
  for (size_t axis = 0; axis < kAxes; ++axis) {
    const auto column = FindColumn(columns, [&](const std::string& name) {
      return names_axis(name, static_cast<int>(axis));
    });
    if (!column) return std::nullopt;
    found[axis] = *column;
  }
  return found;
}

// A message's stamp comes before the time at which it was recorded.
void FindTime(const std::vector<ColumnName>& columns, NamedColumns* named) {
  const auto ending_in = [&](std::initializer_list<std::string_view> words) {
    return FindColumn(columns, [&](const std::string& name) {
      return EndsInOneOf(name, words);
    });
  };
  named->time = ending_in({"sec", "secs"});
  if (named->time) named->nanoseconds = ending_in({"nsec", "nsecs", "nanosec"});
  if (named->nanoseconds) {
    named->ticks_per_second = 1;
    return;
  }
  named->time = ending_in({"stamp"});
  if (!named->time)
    named->time =
        ending_in({"timestamp", "time", "t", "ts", "sec", "secs", "seconds"});
  if (!named->time) return;
  const ColumnName& time = columns[*named->time];
  const bool is_rostopic = FindColumn(columns, [](const std::string& name) {
                             return StartsWith(name, "field_");
                           }).has_value();
  if (time.unit == "ns" || is_rostopic) named->ticks_per_second = 1'000'000'000;
  if (IsOneOf(time.unit, {"us", "µs"})) named->ticks_per_second = 1'000'000;
  if (time.unit == "ms") named->ticks_per_second = 1'000;
}

double MetresIn(std::string_view unit) {
  if (unit == "mm") return 1e-3;
  if (unit == "cm") return 1e-2;
  if (IsOneOf(unit, {"in", "inch", "inches"})) return 0.0254;
  if (IsOneOf(unit, {"ft", "feet", "foot"})) return 0.3048;
  if (IsOneOf(unit,
              {"ftus", "usft", "us ft", "us-ft", "sft", "us survey feet"}))
    return 1200.0 / 3937;
  return 1;
}

}  // namespace

Row SplitRow(std::string_view line, std::string_view separators) {
  Row row;
  while (!(line = Trimmed(line)).empty()) {
    std::string_view field = Trimmed(TakeUntil(separators, &line));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"') {
      field = Trimmed(field.substr(1, field.size() - 2));
    }
    row.push_back(field);
  }
  while (!row.empty() && row.back().empty()) row.pop_back();
  return row;
}

Row SplitRow(std::string_view line) {
  for (const char* separator : {";", "|"}) {
    if (line.find(separator) != line.npos) return SplitRow(line, separator);
  }
  Row row = SplitRow(line, ",");
  const bool has_gaps = std::any_of(row.begin(), row.end(), [](auto field) {
    return field.find_first_of(" \t") != field.npos;
  });
  Row spaced = SplitRow(line, " \t");
  const bool quoted_commas = spaced.size() == 1 && StartsWith(line, "\"");
  if (quoted_commas && line.find("\",\"") != line.npos) {
    row.clear();
    for (line.remove_prefix(1); !line.empty();) {
      const size_t stop = std::min(line.find('"'), line.size());
      row.push_back(line.substr(0, stop));
      line.remove_prefix(std::min(stop + 3, line.size()));
    }
  }
  const bool is_spaced =
      has_gaps && (spaced.size() >= kTumFields || spaced.size() > row.size());
  return is_spaced ? spaced : row;
}

std::optional<size_t> FindColumnNamed(
    std::string_view header, std::initializer_list<std::string_view> names) {
  return FindColumn(SplitHeader(header), [&](const std::string& name) {
    return EndsInOneOf(name, names);
  });
}

std::optional<std::array<size_t, 3>> FindAxesNamed(
    std::string_view header, std::initializer_list<std::string_view> stems) {
  return FindAxes<3>(SplitHeader(header),
                     [&](const std::string& name, int axis) {
                       return NamesAxis(
                           name, "xyz" [axis], {}, stems);
                     });
}

std::optional<double> MetresPerUnitOf(std::string_view header, size_t column) {
  const std::string unit = SplitHeader(header).at(column).unit;
  return unit.empty() ? std::nullopt : std::optional(MetresIn(unit));
}

size_t NamedColumns::Last() const {
  size_t last = std::max(time.value_or(0), nanoseconds.value_or(0));
  if (position) {
    for (const size_t column : *position) last = std::max(last, column);
  }
  if (quaternion_xyzw) {
    for (const size_t column : *quaternion_xyzw) last = std::max(last, column);
  }
  return last;
}

NamedColumns NameColumns(std::string_view header) {
  const std::vector<ColumnName> columns = SplitHeader(header);
  NamedColumns named;
  named.count = columns.size();
  named.position = FindAxes<3>(columns, NamesPosition);
  named.quaternion_xyzw = FindAxes<4>(columns, NamesQuaternion);
  FindTime(columns, &named);
  if (!named.position) return named;
  const std::string& unit = columns[named.position->front()].unit;
  named.metres_per_unit = MetresIn(unit);
  return named;
}

}  // namespace quadopt
