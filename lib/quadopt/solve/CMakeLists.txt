target_sources(quadopt_library PRIVATE
  baseline.cc diagnosis.cc optimize.cc pinning.cc stages.cc write_back.cc)
