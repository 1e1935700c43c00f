target_sources(quadopt_library PRIVATE
  anchors.cc
  baseline.cc
  chi_square.cc
  chordal_start.cc
  covariance.cc
  descent.cc
  diagnosis.cc
  evaluate.cc
  evidence.cc
  freedom.cc
  incremental_start.cc
  judge.cc
  kernel.cc
  mend.cc
  model.cc
  motions.cc
  noise_reader.cc
  null_space.cc
  optimize.cc
  ordering.cc
  parts.cc
  pinning.cc
  placement.cc
  pose_hypotheses.cc
  registration.cc
  rigid_bodies.cc
  search.cc
  solution.cc
  sparse_cholesky.cc
  threads.cc
  twins.cc
  write_back.cc)

# Ceres brings CHOLMOD, but does not pass on its header.
find_path(QUADOPT_CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(QUADOPT_CHOLMOD_LIBRARY cholmod REQUIRED)
target_include_directories(quadopt_library SYSTEM PRIVATE "${QUADOPT_CHOLMOD_INCLUDE_DIR}")
target_link_libraries(quadopt_library PRIVATE "${QUADOPT_CHOLMOD_LIBRARY}" ${CMAKE_DL_LIBS})
