#pragma once

// config/quadmap.yaml explains each threshold.

#include <cstdint>
#include <functional>
#include <optional>

#include "quadopt/clouds/control_points.h"
#include "quadopt/mapping/extraction/extraction_options.h"

namespace quadopt {

class OptionTable;
struct Graph;
struct MappingSummary;

struct AssociationOptions {
  double match_share = 0.005;
  double match_sigmas = 4;
  double reach_share = 0.15;
  double facing_angle = 0.5;
  int refinements = 5;
  double outlier_sigmas = 3;
  double merge_sigmas = 2;
  double error_floor_share = 0.001;
  double min_error_floor_share = 1e-5;
  int min_views = 0;
  // In radians and metres, for each step. 0 estimates them.
  double odometry_rotation_sigma = 0;
  double odometry_translation_sigma = 0;
};

struct MappingOptions {
  // Shapes are taken from a scan once the pose has moved this many metres or
  // radians since the last keyframe. 0 leaves a test out. With both 0 it is
  // `keyframe_share` of the scans' scale, or that many radians.
  double keyframe_distance = 0;
  double keyframe_angle = 0;
  std::int64_t seed = 1;
  int threads = 0;  // 0 means every core. The result does not depend on it.
  ExtractionOptions extraction;
  AssociationOptions association;
  double keyframe_share = 0.35;
  double cloud_spacing = 0;  // In metres; 0 takes a share of the scale.
  bool deskew = true;
  // In metres from the sensor. 0 leaves a test out.
  double min_range = 0;
  double max_range = 0;
  bool keep_moving = false;
  // The map is solved in its frame. It does not go with a stored map.
  std::optional<Control> control = std::nullopt;
  // May solve the finished graph again. The merged cloud follows its poses.
  std::function<void(Graph*, MappingSummary*)> refine = nullptr;
};

void AddMappingOptions(MappingOptions* options, OptionTable* table);

}  // namespace quadopt
