target_sources(quadopt_library PRIVATE
  descent.cc rigid_links.cc solution.cc)
