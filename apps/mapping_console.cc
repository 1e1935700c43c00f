#include "mapping_console.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <map>
#include <set>

#include "command_line.h"

namespace quadopt {
namespace {

void PrintLandmarks(const Graph& graph) {
  constexpr int kRowsForEachType = 8;
  std::map<Id, std::set<Id>> viewers;
  std::map<Id, std::int64_t> points;
  for (const Observation& observation : graph.observations) {
    viewers[observation.landmark].insert(observation.pose);
    points[observation.landmark] += observation.points.value_or(0);
  }
  std::map<ShapeType, std::vector<const Landmark*>> by_type;
  for (const Landmark& landmark : graph.landmarks) {
    by_type[landmark.type].push_back(&landmark);
  }
  const auto triple = [](const std::optional<Eigen::Vector3d>& v) {
    return v ? fmt::format("{:7.3f} {:7.3f} {:7.3f}", v->x(), v->y(), v->z())
             : "";
  };
  for (auto& [type, landmarks] : by_type) {
    Tell("{} {}{}\n{:>6} {:>5} {:>8}  {:>23}  {:>23}{}\n", landmarks.size(),
         Name(type), landmarks.size() == 1 ? "" : "s", "id", "views", "points",
         "position",
         type == ShapeType::kPlane    ? "normal"
         : type == ShapeType::kSphere ? ""
                                      : "axis",
         type == ShapeType::kPlane ? "" : "    size");
    const int unlisted = static_cast<int>(landmarks.size()) - kRowsForEachType;
    if (unlisted > 0) landmarks.resize(kRowsForEachType);
    for (const Landmark* landmark : landmarks) {
      Tell("{:6} {:5} {:8}  {}  {:23}{:8.3f}\n", landmark->id,
           viewers[landmark->id].size(), points[landmark->id],
           triple(landmark->shape.position), triple(landmark->shape.direction),
           fmt::join(landmark->shape.size, ""));
    }
    if (unlisted > 0) Tell("   and {} smaller\n", unlisted);
  }
}

void PrintStations(const MappingSummary& summary, const Graph& graph) {
  Tell("{:>7} {:>13} {:>13} {:>9} {:>5} {:>9} {:>8}  file\n", "station", "x",
       "y", "z", "views", "explained", "fit (mm)");
  for (const Pose& pose : graph.poses) {
    const ScanFit& fit = summary.scans[pose.id];
    const Eigen::Vector3d at =
        pose.world_from_pose.value_or(Rigid3()).translation;
    Tell("{:7} {:13.4f} {:13.4f} {:9.4f} {:5} {:8.0f}% {:>8}  {}\n", pose.id,
         at.x(), at.y(), at.z(), fit.views, 100 * fit.explained,
         fit.rms ? fmt::format("{:.1f}", 1e3 * *fit.rms) : "", fit.file);
  }
}

void PrintControl(const std::vector<ControlFit>& control) {
  Tell("{:<12} {:>8} {:>7} {:>7} {:>7} {:>13}\n", "control", "landmark", "dx",
       "dy", "dz", "residual (mm)");
  for (const ControlFit& fit : control) {
    if (!fit.landmark) {
      Tell("{:<12} not found\n", fit.name);
      continue;
    }
    Tell("{:<12} {:8} {:7.1f} {:13.1f}{}\n", fit.name, *fit.landmark,
         fmt::join(Eigen::Vector3d(1e3 * fit.offset), " "),
         1e3 * fit.offset.norm(), fit.rejected ? "  rejected" : "");
  }
}

}  // namespace

void ShowProgress(const char* stage, int done, int total) {
  constexpr int kWidth = 30;
  const bool terminal = isatty(STDERR_FILENO) != 0;
  if (!terminal && 4 * done / total == 4 * (done - 1) / total) return;
  const int filled = kWidth * done / total;
  Tell("{:<10} [{}{}] {}/{}{}", stage, std::string(filled, '#'),
       std::string(kWidth - filled, '.'), done, total,
       terminal && done < total ? '\r' : '\n');
}

void PrintSummary(const MappingSummary& summary, const Graph& graph) {
  Tell(
      "{} of {} scans gave {} segments from {} points; scale {:.3g} m, "
      "noise {}.\n",
      summary.keyframes, graph.poses.size(), summary.segments, summary.points,
      summary.scale,
      summary.noise > 0 ? fmt::format("{:.2g} m", summary.noise) : "unknown");
  if (summary.merged_clouds > 0) {
    Tell("Clouds with no one viewpoint, taken as merged: {}.\n",
         summary.merged_clouds);
  }
  if (summary.placed_scans > 0) {
    Tell("Scans placed on those shapes: {}.\n", summary.placed_scans);
  }
  if (summary.deskewed_scans > 0) {
    Tell("Scans deskewed by their points' times: {}.\n",
         summary.deskewed_scans);
  }
  if (summary.loops_closed + summary.parts_joined > 0) {
    Tell("Loops closed: {}. Parts joined: {}.\n", summary.loops_closed,
         summary.parts_joined);
  }
  if (summary.odometry_rotation_sigma > 0) {
    Tell(
        "Odometry noise {:.2g} rad and {:.2g} m a step; error floor {:.2g} "
        "of the range.\n",
        summary.odometry_rotation_sigma, summary.odometry_translation_sigma,
        summary.error_floor_share);
  }
  if (summary.moving_segments > 0)
    Tell("Segments left out since they moved: {}.\n", summary.moving_segments);
  if (summary.priors > 0) {
    Tell("Priors: {}, of which {} rejected.\n", summary.priors,
         summary.rejected_priors);
  }
  if (summary.origin) {
    Tell(
        "The frame is east, north and up at {:.9f}, {:.9f}, {:.4f} m on WGS "
        "84.\n",
        summary.origin->x(), summary.origin->y(), summary.origin->z());
  } else if (summary.frame == MapFrame::kLevel) {
    Tell("The frame is level, with the first pose's place and heading.\n");
  }
  PrintLandmarks(graph);
  if (summary.is_survey || !summary.control.empty())
    PrintStations(summary, graph);
  if (!summary.control.empty()) PrintControl(summary.control);
}

}  // namespace quadopt
