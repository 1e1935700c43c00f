target_sources(quadopt_library PRIVATE
  concatenate.cc edit.cc extent_union.cc field_checker.cc graph.cc
  landmark_shapes.cc validate.cc validate_planar.cc)
