add_library(quadopt_path STATIC
  deskew.cc find_path.cc local_map.cc loop_closing.cc odometry_check.cc part_joining.cc
  place_signature.cc point_tracker.cc pose_graph.cc)
target_link_libraries(quadopt_path PUBLIC quadopt_registration)
