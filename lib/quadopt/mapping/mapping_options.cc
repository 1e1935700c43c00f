#include "quadopt/mapping/mapping_options.h"

#include "quadopt/base/option_table.h"

namespace quadopt {

void AddMappingOptions(MappingOptions* options, OptionTable* table) {
  ExtractionOptions& extraction = options->extraction;
  AssociationOptions& association = options->association;
  const auto threshold = [&](const char* name, auto* target, const char* help,
                             auto min, auto max) {
    table->Add(name, target, help, min, max).Advanced();
  };

  table->Add("min_views", &association.min_views,
             "a landmark is kept if this many scans saw it; 0 for 7, or for 1 "
             "if the scans are stations far apart",
             0, 100000);
  table->Add("keyframe_distance", &options->keyframe_distance,
             "metres of travel between the scans that shapes are taken from; 0 "
             "for no such test",
             0, 1e9);
  table->Add("keyframe_angle", &options->keyframe_angle,
             "radians of turn that make a keyframe; 0 for no such test", 0,
             3.2);
  table->Add("keyframe_share", &options->keyframe_share,
             "where those two are 0: the share of the scale, or the radians, "
             "that make a keyframe; 0 makes every scan one",
             0, 3.2);
  table->AddChoice(
      "proposals", &extraction.proposals,
      {{"growing", Proposals::kGrowing}, {"ransac", Proposals::kRansac}},
      "how shapes are proposed; ransac needs a build with CGAL");
  table->Add("odometry_rotation_sigma", &association.odometry_rotation_sigma,
             "radians for each step; 0 estimates it", 0, 3.2);
  table->Add("odometry_translation_sigma",
             &association.odometry_translation_sigma,
             "metres for each step; 0 estimates it", 0, 1e6);
  table->Add(
      "cloud_spacing", &options->cloud_spacing,
      "metres between the points of the merged cloud; 0 for 0.3% of the scale",
      0, 1e6);
  table->Add("min_range", &options->min_range,
             "leave out points nearer than so many metres", 0, 1e9);
  table->Add("max_range", &options->max_range,
             "leave out points beyond so many metres; 0 for no such test", 0,
             1e9);
  table->Add(
      "keep_moving", &options->keep_moving,
      "keep the shapes and points that other scans' rays passed through");
  table
      ->Add("deskew", &options->deskew,
            "take the sensor's motion out of points that carry their own times")
      .Advanced();
  table->Add("seed", &options->seed, "for the proposals' random draws");
  table->Add("threads", &options->threads,
             "0 for every core; the result is the same", 0, 1024);

  threshold("voxel_share", &extraction.voxel_share,
            "a voxel's size, as a share of its range", 0.0001, 0.2);
  threshold("max_voxels", &extraction.max_voxels,
            "voxels grow until a scan has no more, or an eighth of its points",
            100, 10000000);
  threshold("max_range_in_scales", &extraction.max_range_in_scales,
            "farther points are left out", 1, 10000);
  threshold("neighbours", &extraction.neighbours, "voxels that give a normal",
            5, 200);
  threshold("flatness", &extraction.flatness,
            "a patch gives a normal if its thickness is under this share of "
            "its width",
            0.01, 1);
  threshold("min_incidence", &extraction.min_incidence,
            "the sine of the lowest angle at which rays may meet a surface", 0,
            0.9);

  threshold(
      "max_hidden_share", &extraction.max_hidden_share,
      "a cloud counts as merged if more of it is hidden from its viewpoint", 0,
      1);

  threshold("inlier_sigmas", &extraction.inlier_sigmas,
            "the tolerance about a surface, in sigmas of the scan's noise", 0.5,
            100);
  threshold("min_noise_share", &extraction.min_noise_share,
            "the noise counts as at least this share of the scale", 1e-6, 0.1);
  threshold("normal_angle", &extraction.normal_angle,
            "radians between a voxel's normal and its shape's", 0.01, 1);
  threshold("miss_probability", &extraction.miss_probability,
            "that RANSAC overlooks a shape", 1e-6, 0.9);
  threshold("large_shape_share", &extraction.large_shape_share,
            "RANSAC looks for shapes with this share of the scan, then of each "
            "cluster that is left",
            0.001, 1);
  threshold("large_gap_share", &extraction.large_gap_share,
            "the widest gap in a large shape, as a share of the scale", 0.01,
            10);
  threshold("gap_voxels", &extraction.gap_voxels, "the widest gap in a cluster",
            1, 100);
  threshold("min_voxels", &extraction.min_voxels, "in a shape", 12, 1000000);
  threshold("min_concave_voxels", &extraction.min_concave_voxels,
            "in a curved shape seen from inside, as a sparsely seen corner "
            "looks much the same",
            1, 1000000);
  threshold("curved_gain", &extraction.curved_gain,
            "each further bend must bring the residual down to this share",
            0.01, 1);
  threshold("min_arc", &extraction.min_arc,
            "radians that a curved shape must turn through", 0.01, 3);
  threshold("min_round_arc", &extraction.min_round_arc,
            "radians that it must turn through unless it is large", 0.01, 6);
  threshold("large_curve_share", &extraction.large_curve_share,
            "the width from which it is large, as a share of the scale", 0,
            100);
  threshold("max_departure_share", &extraction.max_departure_share,
            "how far its points may lie off it beyond their noise, as a share "
            "of its radius",
            0.0001, 1);
  threshold("min_cone_angle", &extraction.min_cone_angle,
            "radians of half-angle below which a cone is a cylinder", 0.001,
            1.5);
  threshold("max_roughness", &extraction.max_roughness,
            "a rough plane may widen the tolerance by this factor, and a "
            "curved shape by its root",
            1, 100);
  threshold("max_contact", &extraction.max_contact,
            "the share of a curved shape's neighbours that may lie off it", 0,
            1);
  threshold("max_residual_share", &extraction.max_residual_share,
            "a shape's RMS residual, as a share of the tolerance", 0.01, 1);
  threshold("max_angle_sigma", &extraction.max_angle_sigma,
            "radians of uncertainty in a normal or axis that is kept", 0.0001,
            1);
  threshold("max_size_sigma_share", &extraction.max_size_sigma_share,
            "relative uncertainty in a size that is kept", 0.0001, 1);
  threshold("thin_pole_sigmas", &extraction.thin_pole_sigmas,
            "a pole whose radius is under this many noise sigmas may be "
            "measured by its outline; 0 for never",
            0, 100);
  threshold("min_pole_aspect", &extraction.min_pole_aspect,
            "the least length of such a pole, in radii", 1, 1000);
  threshold("points_in_a_tile", &extraction.points_in_a_tile,
            "a merged cloud with more points is cut into tiles", 10000,
            500000000);
  threshold("max_shapes", &extraction.max_shapes,
            "the largest this many of a scan are kept; 0 for all", 0, 100000);

  threshold("match_share", &association.match_share,
            "a match's sigma is the noise together with this share of the "
            "range, until the first solve measures the share",
            1e-6, 0.1);
  threshold("match_sigmas", &association.match_sigmas,
            "the largest RMS Taubin distance of a match", 0.5, 100);
  threshold("reach_share", &association.reach_share,
            "how far a match may lie from what was seen of its landmark, as a "
            "share of the scale",
            0, 10);
  threshold("facing_angle", &association.facing_angle,
            "radians between the normals or axes of a match", 0.01, 1.5);
  threshold("refinements", &association.refinements,
            "rounds of solving, merging and pruning", 0, 100);
  threshold("outlier_sigmas", &association.outlier_sigmas,
            "a view this far from its solved landmark leaves it", 1, 100);
  threshold("merge_sigmas", &association.merge_sigmas,
            "landmarks merge if that moves their views less than this", 0, 100);

  threshold("error_floor_share", &association.error_floor_share,
            "as a share of the range: for a single scan, and the start of the "
            "estimate for more",
            1e-7, 0.1);
  threshold("min_error_floor_share", &association.min_error_floor_share,
            "the least that the estimate may be", 1e-7, 0.1);

  table->AddRetired("register_points", Option::Kind::kSwitch);
  for (const char* name :
       {"search_rotation", "search_translation_share", "hypotheses"})
    table->AddRetired(name, Option::Kind::kValue);
}

}  // namespace quadopt
