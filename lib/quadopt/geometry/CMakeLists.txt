target_sources(quadopt_library PRIVATE
  point_spread.cc quadric.cc quadric_drift.cc rotation_fit.cc shape.cc shape_fit.cc)
