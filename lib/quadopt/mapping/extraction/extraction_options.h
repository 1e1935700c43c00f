#pragma once

// config/quadmap.yaml explains each threshold. None is in metres: lengths are
// shares of a scan's scale, which is its median range, or multiples of its
// noise, so that one set serves a table top and a street.

namespace quadopt {

enum class Proposals { kGrowing, kRansac };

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
  int max_shapes = 0;
  Proposals proposals = Proposals::kGrowing;
  double max_hidden_share = 0.25;
  double min_round_arc = 1.6;
  double max_departure_share = 0.03;
  double large_curve_share = 0.3;
  int points_in_a_tile = 6000000;
};

// Whether this build has CGAL, without which proposals by RANSAC throw.
bool HasRansac();

}  // namespace quadopt
