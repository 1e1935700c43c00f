target_sources(quadopt_library PRIVATE
  covariance.cc feigned_constraints.cc freedom.cc information.cc motions.cc
  residual_sampler.cc rigid_bodies.cc)
