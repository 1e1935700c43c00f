#pragma once

// A floor plan as lines and words, laid out for printing.

#include <string>
#include <vector>

#include "quadopt/as_built/as_built.h"
#include "quadopt/base/output_file.h"
#include "quadopt/geometry/polygon.h"

namespace quadopt {

enum class PlanLayer {
  kRoom,
  kWall,
  kWallNotSeen,
  kColumn,
  kDoor,
  kWindow,
  kPipeRun,
  kDimension,
  kLegend
};
inline constexpr const char* kPlanLayerNames[] = {
    "room",   "wall",     "wall_not_seen", "column", "door",
    "window", "pipe_run", "dimension",     "legend"};

// In metres. Its x runs along the main walls, and storeys lie one above the
// other.
struct FloorPlan {
  struct Stroke {
    PlanLayer layer;
    Ring points;  // A wall looks to their left.
    bool is_closed = false;
  };
  struct Label {
    PlanLayer layer;
    Eigen::Vector2d centre;
    double height;
    double angle;
    std::string text;
  };

  std::vector<Stroke> strokes;
  std::vector<Label> labels;
  Eigen::AlignedBox2d box;
  double scale = 100;  // Metres on site to one on paper.
  // Takes the lowest storey to the world's x and y, once that is levelled.
  Eigen::Isometry2d site_from_sheet = Eigen::Isometry2d::Identity();

  double Millimetres(double on_paper) const { return on_paper * scale / 1000; }
};

FloorPlan FloorPlanOf(const AsBuilt& built);

// The caller commits the file.
void WritePlanAsSvg(const FloorPlan& plan, OutputFile* file);
void WritePlanAsDxf(const FloorPlan& plan, OutputFile* file);

}  // namespace quadopt
