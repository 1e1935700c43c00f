cmake_minimum_required(VERSION 3.18)
project(example LANGUAGES C CXX)

find_package(quadopt 0.1 REQUIRED)

add_executable(example example.cc)
target_link_libraries(example PRIVATE quadopt::quadopt)

add_executable(boxes boxes.cc)
target_link_libraries(boxes PRIVATE quadopt::quadopt)

if(TARGET quadopt::mapping)
  add_executable(scans scans.cc)
  target_link_libraries(scans PRIVATE quadopt::mapping)
endif()
