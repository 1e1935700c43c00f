find_package(gflags REQUIRED)
find_package(glog REQUIRED)
include(GNUInstallDirs)

add_library(quadopt_command_line STATIC
  command_line.cc fail_on.cc out_of_memory.cc output_flags.cc)
target_include_directories(quadopt_command_line PUBLIC .)
target_compile_definitions(quadopt_command_line PRIVATE
  QUADOPT_VERSION="${PROJECT_VERSION}")
find_library(QUADOPT_SUITESPARSE_CONFIG_LIBRARY suitesparseconfig REQUIRED)
target_include_directories(quadopt_command_line SYSTEM PRIVATE "${QUADOPT_CHOLMOD_INCLUDE_DIR}")
target_link_libraries(quadopt_command_line PUBLIC quadopt::quadopt fmt::fmt
  PRIVATE gflags glog::glog "${QUADOPT_SUITESPARSE_CONFIG_LIBRARY}")

add_library(quadopt_view_flags STATIC view_flags.cc)
target_link_libraries(quadopt_view_flags PUBLIC quadopt_command_line quadopt_export)

# quadopt_app(NAME SOURCES file... [LIBRARIES target...])
function(quadopt_app name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE quadopt_command_line ${ARG_LIBRARIES})
  install(TARGETS ${name})
endfunction()

quadopt_app(quadopt SOURCES quadopt.cc process_tuning.cc solve_console.cc
  LIBRARIES quadopt_view_flags)
quadopt_app(quadsim SOURCES quadsim.cc quadsim_graph.cc quadsim_scans.cc
  LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
quadopt_app(quadeval SOURCES quadeval.cc quadeval_scans.cc scan_flags.cc
  LIBRARIES quadopt_tools)
if(QUADOPT_BUILD_QUADMAP)
  quadopt_app(quadmap SOURCES quadmap.cc mapping_console.cc process_tuning.cc scan_flags.cc
    LIBRARIES quadopt_mapping quadopt_view_flags)
endif()
