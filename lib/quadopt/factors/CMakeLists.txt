target_sources(quadopt_library PRIVATE
  analytic_costs.cc autodiff_costs.cc axis_matching.cc block.cc kernel_cost.cc
  observation_noise.cc pose_errors.cc shape_error.cc whitener.cc)
