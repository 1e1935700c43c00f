find_package(benchmark REQUIRED)

# quadopt_benchmark(NAME SOURCES file... [LIBRARIES target...])
function(quadopt_benchmark name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_link_libraries(${name} PRIVATE
    quadopt::quadopt benchmark::benchmark_main ${ARG_LIBRARIES})
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
endfunction()

quadopt_benchmark(read_benchmark SOURCES read_benchmark.cc
  LIBRARIES $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)
if(TARGET quadopt_mapping)
  quadopt_benchmark(shape_benchmark SOURCES shape_benchmark.cc
    LIBRARIES quadopt_mapping quadopt_tools fmt::fmt)
endif()
quadopt_benchmark(residual_benchmark SOURCES residual_benchmark.cc LIBRARIES Ceres::ceres)
