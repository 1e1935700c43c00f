target_sources(quadopt_tools PRIVATE
  evaluation.cc figures.cc landmark_errors.cc trajectory_errors.cc)
target_sources(quadopt_tools PRIVATE occupied_cells.cc)
