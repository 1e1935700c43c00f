target_sources(quadopt_library PRIVATE graph.cc input_error.cc landmark_shapes.cc validate.cc)
