#pragma once

#include <optional>
#include <string>
#include <vector>

#include "quadopt/eval/landmark_errors.h"

namespace quadopt {

// One result. `key` names it in CSV and JSON, and `label` for people.
struct Figure {
  std::string key;
  std::string label;  // Empty: not shown to people.
  std::optional<double> value;
  std::string unit;
};

struct Figures {
  std::vector<Figure> overall;
  std::vector<LandmarkError> landmarks;
};

enum class FigureFormat { kText, kCsv, kJson };

// An empty value is an empty CSV field or a JSON null. With `per_landmark`, CSV
// has a row for each landmark in place of its one row, and text lists the
// landmarks however many they are. JSON always holds everything.
std::string FormatFigures(const Figures& figures, FigureFormat format,
                          bool per_landmark);

}  // namespace quadopt
