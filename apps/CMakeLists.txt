find_package(gflags REQUIRED)
find_package(glog REQUIRED)
include(GNUInstallDirs)

# What the programs share with the Python module.
add_library(quadopt_flags STATIC flag_spelling.cc output_flags.cc)
target_include_directories(quadopt_flags PUBLIC .)
target_link_libraries(quadopt_flags PUBLIC quadopt::quadopt fmt::fmt)
add_library(quadopt_outputs STATIC regularizing.cc solve_outputs.cc view_flags.cc)
target_link_libraries(quadopt_outputs PUBLIC quadopt_flags quadopt_as_built)
set_target_properties(quadopt_flags quadopt_outputs PROPERTIES POSITION_INDEPENDENT_CODE ON)

if(QUADOPT_PYTHON)
  add_subdirectory(python)
endif()
if(NOT QUADOPT_BUILD_APPS)
  return()
endif()

add_library(quadopt_command_line STATIC command_line.cc fail_on.cc out_of_memory.cc)
target_compile_definitions(quadopt_command_line PRIVATE
  QUADOPT_VERSION="${PROJECT_VERSION}")
find_library(QUADOPT_SUITESPARSE_CONFIG_LIBRARY suitesparseconfig REQUIRED)
target_include_directories(quadopt_command_line SYSTEM PRIVATE "${QUADOPT_CHOLMOD_INCLUDE_DIR}")
target_link_libraries(quadopt_command_line PUBLIC quadopt_flags
  PRIVATE gflags glog::glog "${QUADOPT_SUITESPARSE_CONFIG_LIBRARY}")

# quadopt_app(NAME SOURCES file... [LIBRARIES target...])
function(quadopt_app name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE quadopt_command_line ${ARG_LIBRARIES})
  install(TARGETS ${name})
endfunction()

quadopt_app(quadopt SOURCES quadopt.cc process_tuning.cc solve_console.cc
  LIBRARIES quadopt_outputs)
quadopt_app(quadsim SOURCES quadsim.cc quadsim_graph.cc quadsim_scans.cc
  LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
quadopt_app(quadeval SOURCES quadeval.cc quadeval_scans.cc scan_flags.cc
  LIBRARIES quadopt_tools)
if(QUADOPT_BUILD_QUADMAP)
  quadopt_app(quadmap SOURCES quadmap.cc mapping_console.cc process_tuning.cc scan_flags.cc
    LIBRARIES quadopt_mapping quadopt_outputs)
endif()
