cmake_minimum_required(VERSION 3.18)
project(quadopt VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Graph SLAM optimizer with geometric primitives as landmarks")

# As part of another project, only the library is wanted unless it says so.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(QUADOPT_BUILD_APPS "Build the programs" ${top_level})
option(QUADOPT_BUILD_QUADMAP "Build quadmap" ${top_level})
option(QUADOPT_WITH_CGAL "Give quadmap --proposals ransac, from CGAL (GPL)" OFF)
option(QUADOPT_BUILD_TESTS "Build the tests" ${top_level})
option(QUADOPT_WERROR "Treat compiler warnings as errors" OFF)

if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${top_level})
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

add_compile_options(-Wall -Wextra "$<$<COMPILE_LANGUAGE:CXX>:-Wold-style-cast>")
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC takes the unused tail of Eigen's bounded matrices for a read.
  add_compile_options(-Wno-maybe-uninitialized)
  # Templates leave little garbage, so collecting it costs much time for little memory.
  add_compile_options(--param=ggc-min-heapsize=1500000)
endif()
if(QUADOPT_WERROR)
  add_compile_options(-Werror)
endif()

# Eigen 5's package refuses a request for 3.4, and 3.4's refuses a range up to 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "quadopt needs Eigen 3.4 or later, but found ${Eigen3_VERSION}")
endif()
find_package(Ceres 2.0 REQUIRED COMPONENTS SuiteSparse)
find_package(fmt 8 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(Threads REQUIRED)
find_package(yaml-cpp REQUIRED)

add_subdirectory(lib/quadopt)
if(QUADOPT_BUILD_APPS)
  add_subdirectory(apps)
  add_subdirectory(scripts)
endif()
include(lib/cmake/install.cmake)
if(QUADOPT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
