target_sources(quadopt_library PRIVATE
  converge.cc local_minima.cc robust_search.cc search.cc start_checks.cc starts.cc)
