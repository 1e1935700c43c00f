# Every option of quadopt, at its default. Flags override a config file:
#   quadopt --graph in.yaml --config my.yaml --robust gnc
# docs/quadopt.md explains each.

param: decomposed       # decomposed, full or regularized
weighting: sigma        # sigma or paper
init: auto              # auto or given
robust: none            # none, huber, cauchy or gnc
covariance: false
associate: false        # merge the landmarks that are the same
measure: []             # pairs such as "3,7" or "door,pose:12"

max_iterations: 1000    # for each descent; 0 only converts the file
function_tolerance: 1.0e-6
jacobians: analytic     # analytic or autodiff
threads: 0              # 0 is 1, or every core from 250,000 measurements on

points_scale: 1         # an observation of N points weighs tanh(N / this)
inlier_probability: 0.9999
noise_scale: 0          # the robust gate's factor on the sigmas; 0 estimates it

# For measurements that state no noise.
default_rotation_sigma: 0.02
default_translation_sigma: 0.05
default_size_sigma: 0.02

# Reading.
strict: false
shared_ids: false
keep_unknown_tags: false
read_tag: []            # entries such as MY_PLANE=EDGE_SE3_PLANE
rotation_information: g2o
information_as: information  # information, covariance or sigmas
quaternion_order: xyzw  # xyzw or wxyz
inverted_edges: none    # none, loops, odometry or all

quiet: false
