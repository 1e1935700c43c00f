# quadmap's defaults. Copy the lines that you want to change into a file for
# --config, or give them as flags. A scan's scale is its median range; its noise
# is measured from its own flat patches.

# A landmark is kept if this many scans saw it; 0 for 7, or for 1 if the scans
# are stations far apart.
min_views: 0
# Metres of travel between the scans that shapes are taken from; 0 for no such
# test.
keyframe_distance: 0
# Radians of turn that make a keyframe; 0 for no such test.
keyframe_angle: 0
# Where those two are 0: the share of the scale, or the radians, that make a
# keyframe; 0 makes every scan one.
keyframe_share: 0.35
# How shapes are proposed: growing, or ransac, which needs a build with CGAL.
proposals: growing
# Radians for each step; 0 estimates it.
odometry_rotation_sigma: 0
# Metres for each step; 0 estimates it.
odometry_translation_sigma: 0
# Metres between the points of the merged cloud; 0 for 0.3% of the scale.
cloud_spacing: 0
# Leave out points nearer than so many metres.
min_range: 0
# Leave out points beyond so many metres; 0 for no such test.
max_range: 0
# Keep the shapes and points that other scans' rays passed through.
keep_moving: false
# Take the sensor's motion out of points that carry their own times.
deskew: true
# For the proposals' random draws.
seed: 1
# 0 for every core; the result is the same.
threads: 0

# --- Thinning and normals ---

# A voxel's size, as a share of its range.
voxel_share: 0.01
# Voxels grow until a scan has no more, or an eighth of its points. A merged
# cloud may have 16 times as many.
max_voxels: 30000
# A merged cloud with more points is cut into tiles.
points_in_a_tile: 6000000
# Farther points are left out.
max_range_in_scales: 50
# Voxels that give a normal.
neighbours: 14
# A patch gives a normal if its thickness is under this share of its width.
flatness: 0.3
# The sine of the lowest angle at which rays may meet a surface.
min_incidence: 0.03
# A cloud counts as merged if more of it is hidden from its viewpoint.
max_hidden_share: 0.25

# --- Segments ---

# The tolerance about a surface, in sigmas of the scan's noise.
inlier_sigmas: 3
# The noise counts as at least this share of the scale.
min_noise_share: 0.001
# Radians between a voxel's normal and its shape's.
normal_angle: 0.45
# That RANSAC overlooks a shape.
miss_probability: 0.05
# RANSAC looks for shapes with this share of the scan, then of each cluster that
# is left.
large_shape_share: 0.015
# The widest gap in a large shape, as a share of the scale.
large_gap_share: 0.15
# The widest gap in a cluster.
gap_voxels: 5
# In a shape.
min_voxels: 15
# In a curved shape seen from inside, as a sparsely seen corner looks much the
# same.
min_concave_voxels: 80
# Each further bend must bring the residual down to this share.
curved_gain: 0.8
# Radians that a curved shape must turn through; half that if it is large.
min_arc: 0.6
# Radians that it must turn through unless it is large.
min_round_arc: 1.6
# The width from which it is large, as a share of the scale.
large_curve_share: 0.3
# How far its points may lie off it beyond their noise, as a share of its radius.
max_departure_share: 0.03
# Radians of half-angle below which a cone is a cylinder.
min_cone_angle: 0.1
# A rough plane may widen the tolerance by this factor, and a curved shape by
# its root.
max_roughness: 3
# The share of a curved shape's neighbours that may lie off it; twice that for
# one that is long or fits closely.
max_contact: 0.12
# A shape's RMS residual, as a share of the tolerance.
max_residual_share: 0.45
# Radians of uncertainty in a normal or axis that is kept.
max_angle_sigma: 0.05
# Relative uncertainty in a size that is kept.
max_size_sigma_share: 0.15
# A pole whose radius is under this many noise sigmas may be measured by its
# outline; 0 for never.
thin_pole_sigmas: 5
# The least length of such a pole, in radii.
min_pole_aspect: 12
# The largest this many of a scan are kept; 0 for all.
max_shapes: 0

# --- Association ---

# A match's sigma is the noise together with this share of the range, until the
# first solve measures the share.
match_share: 0.005
# The largest RMS Taubin distance of a match.
match_sigmas: 4
# How far a match may lie from what was seen of its landmark, as a share of the
# scale.
reach_share: 0.15
# Radians between the normals or axes of a match.
facing_angle: 0.5
# Rounds of solving, merging and pruning.
refinements: 5
# A view this far from its solved landmark leaves it.
outlier_sigmas: 3
# Landmarks merge if that moves their views less than this.
merge_sigmas: 2

# --- Errors that do not average out ---

# As a share of the range: for a single scan, and the start of the estimate for
# more.
error_floor_share: 0.001
# The least that the estimate may be.
min_error_floor_share: 0.00001
