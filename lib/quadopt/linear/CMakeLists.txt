target_sources(quadopt_library PRIVATE
  null_space.cc private_random_state.cc sparse_cholesky.cc thread_limit.cc)

# Ceres brings CHOLMOD, but does not pass on its header.
find_path(QUADOPT_CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(QUADOPT_CHOLMOD_LIBRARY cholmod REQUIRED)
target_include_directories(quadopt_library SYSTEM PRIVATE "${QUADOPT_CHOLMOD_INCLUDE_DIR}")
target_link_libraries(quadopt_library PRIVATE "${QUADOPT_CHOLMOD_LIBRARY}" ${CMAKE_DL_LIBS})
