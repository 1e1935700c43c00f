add_library(quadopt_mapping STATIC
  build_map.cc keyframes.cc labelled_cloud.cc landmark_map.cc map_graph.cc
  map_repair.cc mapping_options.cc noise_estimation.cc odometry_model.cc scan_placement.cc
  seen_surfaces.cc tracking.cc)
target_link_libraries(quadopt_mapping PUBLIC quadopt_extraction PRIVATE fmt::fmt)
