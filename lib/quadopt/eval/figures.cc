#include "quadopt/eval/figures.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "quadopt/base/numbers.h"

namespace quadopt {
namespace {

constexpr size_t kLandmarksThatFitAScreen = 30;

std::string Exactly(const std::optional<double>& value, const char* absent) {
  if (!value) return absent;
  const bool is_count = *value == std::round(*value) && std::abs(*value) < 1e15;
  return is_count ? fmt::format("{:.0f}", *value) : FormatNumber(*value);
}

std::string Briefly(const std::optional<double>& value) {
  if (!value) return "-";
  return *value >= 1e3 ? fmt::format("{:.0f}", *value)
                       : fmt::format("{:.4g}", *value);
}

std::string AsText(const Figures& figures, bool per_landmark) {
  std::string text;
  for (const Figure& figure : figures.overall) {
    if (figure.label.empty() || !figure.value) continue;
    text += fmt::format("{:<34} {}{}{}\n", figure.label, Briefly(figure.value),
                        figure.unit.empty() ? "" : " ", figure.unit);
  }
  if (figures.landmarks.empty()) return text;
  if (!per_landmark && figures.landmarks.size() > kLandmarksThatFitAScreen) {
    return text + "\n`per_landmark` lists each landmark's errors.\n";
  }
  constexpr std::string_view kRow =
      "{:>8}  {:<9} {:>12} {:>12} {:>12} {:>12}{}\n";
  text += "\n" + fmt::format(kRow, "landmark", "type", "angle (rad)",
                             "distance (m)", "size", "quadric", "");
  for (const LandmarkError& error : figures.landmarks) {
    text += fmt::format(kRow, error.id, Name(error.type), Briefly(error.angle),
                        Briefly(error.distance), Briefly(error.size),
                        Briefly(error.quadric),
                        error.drifted ? "  no longer of its type" : "");
  }
  return text;
}

std::string AsCsv(const Figures& figures, bool per_landmark) {
  if (per_landmark) {
    std::string text = "id,type,angle,distance,size,quadric,drifted\n";
    for (const LandmarkError& error : figures.landmarks) {
      text += fmt::format("{},{},{},{},{},{},{}\n", error.id, Name(error.type),
                          Exactly(error.angle, ""), Exactly(error.distance, ""),
                          Exactly(error.size, ""), Exactly(error.quadric, ""),
                          error.drifted);
    }
    return text;
  }
  std::vector<std::string> keys;
  std::vector<std::string> values;
  for (const Figure& figure : figures.overall) {
    keys.push_back(figure.key);
    values.push_back(Exactly(figure.value, ""));
  }
  return fmt::format("{}\n{}\n", fmt::join(keys, ","), fmt::join(values, ","));
}

std::string AsJson(const Figures& figures) {
  std::string text = "{\n";
  for (const Figure& figure : figures.overall) {
    text += fmt::format("  \"{}\": {},\n", figure.key,
                        Exactly(figure.value, "null"));
  }
  std::vector<std::string> rows;
  rows.reserve(figures.landmarks.size());
  for (const LandmarkError& error : figures.landmarks) {
    rows.push_back(fmt::format(
        "\n    {{\"id\": {}, \"type\": \"{}\", \"angle\": {}, \"distance\": "
        "{}, "
        "\"size\": {}, \"quadric\": {}, \"drifted\": {}}}",
        error.id, Name(error.type), Exactly(error.angle, "null"),
        Exactly(error.distance, "null"), Exactly(error.size, "null"),
        Exactly(error.quadric, "null"), error.drifted));
  }
  return text +
         fmt::format("  \"per_landmark\": [{}]\n}}\n", fmt::join(rows, ","));
}

}  // namespace

std::string FormatFigures(const Figures& figures, FigureFormat format,
                          bool per_landmark) {
  if (format == FigureFormat::kJson) return AsJson(figures);
  if (format == FigureFormat::kCsv) return AsCsv(figures, per_landmark);
  return AsText(figures, per_landmark);
}

}  // namespace quadopt
