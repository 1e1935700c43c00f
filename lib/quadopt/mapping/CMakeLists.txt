add_library(quadopt_mapping STATIC
  build_map.cc keyframes.cc labelled_cloud.cc landmark_map.cc map_graph.cc map_repair.cc
  mapping_options.cc mapping_report.cc noise_estimation.cc odometry_model.cc path_warnings.cc
  rounded_graph.cc scan_placement.cc seen_patches.cc seen_surfaces.cc shape_mapping.cc
  stored_map.cc tracking.cc)
target_link_libraries(quadopt_mapping PUBLIC quadopt_path
  PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
