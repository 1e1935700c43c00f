target_sources(quadopt_tools PRIVATE landmark_errors.cc trajectory_errors.cc)
