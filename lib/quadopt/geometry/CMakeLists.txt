target_sources(quadopt_library PRIVATE
  quadric.cc rotation_fit.cc shape.cc)
