quadopt_sources(sources .)
add_library(quadopt_as_built STATIC ${sources})
set_target_properties(quadopt_as_built PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(quadopt_as_built
  PUBLIC quadopt_export PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
