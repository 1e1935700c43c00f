target_sources(quadopt_library PRIVATE quadric.cc shape.cc)
