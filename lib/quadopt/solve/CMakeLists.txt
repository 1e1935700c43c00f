target_sources(quadopt_library PRIVATE
  anchor_conflict.cc association.cc baseline.cc fit_warnings.cc freedom_warnings.cc likelihood.cc
  names.cc optimize.cc pinning.cc stages.cc write_back.cc)
