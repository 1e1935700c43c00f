target_sources(quadopt_library PRIVATE
  descent.cc solution.cc)
