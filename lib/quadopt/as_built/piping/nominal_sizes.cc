#include "quadopt/as_built/piping/nominal_sizes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace quadopt {
namespace {

struct NominalSize {
  int dn;
  const char* nps;
  // Outside diameters in millimetres, in the American and the European series.
  double american;
  double european;
};

// clang-format off
constexpr NominalSize kNominalSizes[] = {
    {10, "3/8", 17.1, 17.2},     {15, "1/2", 21.3, 21.3},     {20, "3/4", 26.7, 26.9},
    {25, "1", 33.4, 33.7},       {32, "1 1/4", 42.2, 42.4},   {40, "1 1/2", 48.3, 48.3},
    {50, "2", 60.3, 60.3},       {65, "2 1/2", 73.0, 76.1},   {80, "3", 88.9, 88.9},
    {90, "3 1/2", 101.6, 101.6}, {100, "4", 114.3, 114.3},    {125, "5", 141.3, 139.7},
    {150, "6", 168.3, 168.3},    {200, "8", 219.1, 219.1},    {250, "10", 273.0, 273.0},
    {300, "12", 323.8, 323.9},   {350, "14", 355.6, 355.6},   {400, "16", 406.4, 406.4},
    {450, "18", 457.0, 457.0},   {500, "20", 508.0, 508.0},   {600, "24", 610.0, 610.0},
    {700, "28", 711.0, 711.0},   {750, "30", 762.0, 762.0},   {800, "32", 813.0, 813.0},
    {900, "36", 914.0, 914.0},   {1000, "40", 1016.0, 1016.0}};
// clang-format on

}  // namespace

std::string NominalSizeOf(double diameter, double sigma) {
  // A mill may be off by this share, and paint adds to it.
  constexpr double kMakersShare = 0.015;
  const double tolerance = 1000 * (3 * sigma + kMakersShare * diameter);
  std::string name;
  for (const auto& [dn, nps, american, european] : kNominalSizes) {
    if (std::min(std::abs(1000 * diameter - american),
                 std::abs(1000 * diameter - european)) > tolerance)
      continue;
    if (!name.empty()) return "";
    name = fmt::format("DN {} (NPS {})", dn, nps);
  }
  return name;
}

}  // namespace quadopt
