#pragma once

// config/quadmap.yaml explains each threshold. None is in metres: lengths are
// shares of a scan's scale, which is its median range, or multiples of its
// noise, so that one set serves a table top and a street.

#include <cstdint>

namespace quadopt {

class OptionTable;

struct ExtractionOptions {
  double voxel_share = 0.01;
  int max_voxels = 30000;
  double max_range_in_scales = 50;
  int neighbours = 14;
  double flatness = 0.3;
  double min_incidence = 0.03;
  double inlier_sigmas = 3;
  double min_noise_share = 0.001;
  double normal_angle = 0.45;
  double miss_probability = 0.05;
  double large_shape_share = 0.015;
  double large_gap_share = 0.15;
  double gap_voxels = 5;
  int min_voxels = 15;
  int min_concave_voxels = 80;
  double curved_gain = 0.8;
  double min_arc = 0.6;
  double min_cone_angle = 0.1;
  double max_roughness = 3;
  double max_residual_share = 0.45;
  double max_contact = 0.12;
  double max_angle_sigma = 0.05;
  double max_size_sigma_share = 0.15;
  double thin_pole_sigmas = 5;
  double min_pole_aspect = 12;
  int max_shapes = 100;
};

struct AssociationOptions {
  double match_share = 0.005;
  double match_sigmas = 4;
  double reach_share = 0.15;
  double facing_angle = 0.5;
  double search_rotation = 0.03;
  double search_translation_share = 0.03;
  int hypotheses = 12;
  int refinements = 5;
  double outlier_sigmas = 3;
  double merge_sigmas = 2;
  double error_floor_share = 0.001;
  double min_error_floor_share = 1e-5;
  int min_views = 7;
  // In radians and metres, for each step. 0 estimates them.
  double odometry_rotation_sigma = 0;
  double odometry_translation_sigma = 0;
};

struct MappingOptions {
  // Shapes are taken from a scan once the pose has moved this many metres or
  // radians since the last keyframe. 0 leaves a test out; both 0 take all.
  double keyframe_distance = 0;
  double keyframe_angle = 0;
  std::int64_t seed = 1;
  int threads = 0;  // 0 means every core. The result does not depend on it.
  ExtractionOptions extraction;
  AssociationOptions association;
};

void AddMappingOptions(MappingOptions* options, OptionTable* table);

}  // namespace quadopt
