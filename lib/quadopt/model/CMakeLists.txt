target_sources(quadopt_library PRIVATE
  evaluate.cc kernel.cc model.cc noise_reader.cc ordering.cc parts.cc submodel.cc
  terms.cc variables.cc)
