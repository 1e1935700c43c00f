target_sources(quadopt_tools PRIVATE
  alignment.cc evaluation.cc figures.cc landmark_errors.cc occupied_cells.cc trajectory_errors.cc)
