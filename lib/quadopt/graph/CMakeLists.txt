target_sources(quadopt_library PRIVATE
  graph.cc landmark_shapes.cc validate.cc validate_planar.cc)
