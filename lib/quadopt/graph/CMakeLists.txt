target_sources(quadopt_library PRIVATE
  concatenate.cc graph.cc landmark_shapes.cc validate.cc validate_planar.cc)
