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

function(quadopt_script_test name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "QUADOPT_BIN=${PROJECT_BINARY_DIR}/bin")
endfunction()

# The folders share one program, so that a unity build and clang-tidy parse
# Eigen and GoogleTest a few times, and not once for each.
set(folders base geometry graph solve io export as_built clouds sim eval cli)
if(TARGET quadmap)
  list(APPEND folders mapping)
endif()
list(TRANSFORM folders APPEND "/*_test.cc")
file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folders})
quadopt_test_program(quadopt_tests ${sources})
target_link_libraries(quadopt_tests PRIVATE quadopt_as_built quadopt_tools Ceres::ceres
  nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS} $<TARGET_NAME_IF_EXISTS:quadopt_mapping>)
foreach(program quadopt quadsim quadeval quadmap)
  if(TARGET ${program})
    add_dependencies(quadopt_tests ${program})
  endif()
endforeach()

quadopt_test_program(own_kind_test own_kind/own_kind_test.cc)
target_link_libraries(own_kind_test PRIVATE quadopt_export Ceres::ceres)

foreach(suite table drawing page page_use)
  quadopt_script_test(Views.${suite} "${CMAKE_CURRENT_SOURCE_DIR}/export/${suite}_test.py")
  set_tests_properties(Views.${suite} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

foreach(folder compatibility layout scripts python install benchmarks fuzz)
  add_subdirectory(${folder})
endforeach()
