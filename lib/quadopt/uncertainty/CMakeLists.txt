target_sources(quadopt_library PRIVATE
  covariance.cc feigned_constraints.cc freedom.cc motions.cc rigid_bodies.cc)
