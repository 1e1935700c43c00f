find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
include(GoogleTest)

# quadopt_test_program(NAME [file...])
function(quadopt_test_program name)
  add_executable(${name} ${ARGN})
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/tests")
  target_link_libraries(${name} PRIVATE quadopt::quadopt fmt::fmt rapidcheck
    GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE
    QUADOPT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
    QUADOPT_BIN_DIR="${PROJECT_BINARY_DIR}/bin")
  # Test code is not worth the optimizer's time.
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
endfunction()

# The folders share one program, so that a unity build and clang-tidy parse
# Eigen and GoogleTest a few times, and not once for each.
quadopt_test_program(quadopt_tests)
foreach(program quadopt quadsim quadeval quadmap)
  if(TARGET ${program})
    add_dependencies(quadopt_tests ${program})
  endif()
endforeach()

# quadopt_add_tests(SOURCES file... [LIBRARIES target...])
function(quadopt_add_tests)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  target_sources(quadopt_tests PRIVATE ${ARG_SOURCES})
  target_link_libraries(quadopt_tests PRIVATE ${ARG_LIBRARIES})
endfunction()

function(quadopt_script_test name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "QUADOPT_BIN=${PROJECT_BINARY_DIR}/bin")
endfunction()

foreach(folder base geometry graph factors solve recognition io export clouds recordings sim
    eval extraction mapping cli compatibility layout scripts install)
  add_subdirectory(${folder})
endforeach()
add_subdirectory(benchmarks)
add_subdirectory(fuzz)
