# Every source below the given folders, so that a new file needs no entry here.
function(quadopt_sources variable)
  set(all "")
  foreach(folder ${ARGN})
    file(GLOB_RECURSE files CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cc")
    list(APPEND all ${files})
  endforeach()
  set(${variable} ${all} PARENT_SCOPE)
endfunction()

# Only some of what the programs use has a CMake package, so it is found by its files.
function(quadopt_use target library header package)
  find_path(QUADOPT_${library}_INCLUDE_DIR ${header} PATH_SUFFIXES lib${library})
  # GeographicLib was called Geographic before its version 2.
  string(REGEX REPLACE "Lib$" "" older_name ${library})
  find_library(QUADOPT_${library}_LIBRARY NAMES ${library} ${older_name})
  if(NOT QUADOPT_${library}_INCLUDE_DIR OR NOT QUADOPT_${library}_LIBRARY)
    message(FATAL_ERROR "The programs need lib${library}: install ${package}, or configure with "
      "-DQUADOPT_BUILD_APPS=OFF -DQUADOPT_BUILD_TESTS=OFF for the library alone")
  endif()
  target_include_directories(${target} SYSTEM PUBLIC
    "$<BUILD_INTERFACE:${QUADOPT_${library}_INCLUDE_DIR}>")
  target_link_libraries(${target} PUBLIC "${QUADOPT_${library}_LIBRARY}")
endfunction()

# The installed library is quadopt::quadopt; the plain name belongs to the program.
quadopt_sources(sources base geometry graph solve io)
# Fitting surfaces to points serves only those who read clouds.
set(fitting geometry/surface.cc geometry/surface_descent.cc)
list(TRANSFORM fitting PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
list(REMOVE_ITEM sources ${fitting})
add_library(quadopt_library STATIC ${sources})
add_library(quadopt::quadopt ALIAS quadopt_library)
set_target_properties(quadopt_library PROPERTIES
  OUTPUT_NAME quadopt EXPORT_NAME quadopt POSITION_INDEPENDENT_CODE ON)
target_compile_features(quadopt_library PUBLIC cxx_std_17)
target_include_directories(quadopt_library PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib>")
# Keeps the structs' layout the same for callers who compile with AVX.
target_compile_definitions(quadopt_library PUBLIC EIGEN_MAX_STATIC_ALIGN_BYTES=16)

# Ceres brings CHOLMOD, but does not pass on its header.
find_path(QUADOPT_CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(QUADOPT_CHOLMOD_LIBRARY cholmod REQUIRED)
target_include_directories(quadopt_library SYSTEM PRIVATE "${QUADOPT_CHOLMOD_INCLUDE_DIR}")
target_link_libraries(quadopt_library
  PUBLIC Eigen3::Eigen Ceres::ceres
  PRIVATE fmt::fmt Threads::Threads "${QUADOPT_CHOLMOD_LIBRARY}" ${CMAKE_DL_LIBS}
          "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
# The target gained its namespace in yaml-cpp 0.8.
if(TARGET yaml-cpp::yaml-cpp)
  target_link_libraries(quadopt_library PRIVATE yaml-cpp::yaml-cpp)
else()
  target_link_libraries(quadopt_library PRIVATE yaml-cpp)
endif()

target_precompile_headers(quadopt_library PRIVATE <Eigen/Geometry> <fmt/format.h>
  <any> <deque> <map> <memory_resource> <optional> <set> <unordered_map> <unordered_set>)

# The rest is for our programs, module and tests. Of it only the mapper is installed.
if(NOT QUADOPT_BUILD_APPS AND NOT QUADOPT_PYTHON)
  return()
endif()
add_subdirectory(export)
add_subdirectory(as_built)

quadopt_sources(sources clouds)
add_library(quadopt_clouds STATIC ${sources} ${fitting})
set_target_properties(quadopt_clouds PROPERTIES EXPORT_NAME clouds POSITION_INDEPENDENT_CODE ON)
target_link_libraries(quadopt_clouds PUBLIC quadopt::quadopt PRIVATE fmt::fmt)
quadopt_use(quadopt_clouds lzf lzf.h liblzf-dev)
quadopt_use(quadopt_clouds bz2 bzlib.h libbz2-dev)
quadopt_use(quadopt_clouds lz4 lz4frame.h liblz4-dev)
quadopt_use(quadopt_clouds zstd zstd.h libzstd-dev)
quadopt_use(quadopt_clouds sqlite3 sqlite3.h libsqlite3-dev)
quadopt_use(quadopt_clouds png png.h libpng-dev)
quadopt_use(quadopt_clouds z zlib.h zlib1g-dev)
quadopt_use(quadopt_clouds GeographicLib GeographicLib/LocalCartesian.hpp libgeographiclib-dev)
quadopt_use(quadopt_clouds pugixml pugixml.hpp libpugixml-dev)
find_path(QUADOPT_BOOST_INCLUDE_DIR boost/crc.hpp REQUIRED)
target_include_directories(quadopt_clouds SYSTEM PRIVATE "${QUADOPT_BOOST_INCLUDE_DIR}")

# scripts/setup.sh puts LASzip in build/laszip where the system has no package of it.
find_library(QUADOPT_laszip_LIBRARY laszip HINTS "${PROJECT_SOURCE_DIR}/build/laszip/lib")
find_path(QUADOPT_laszip_INCLUDE_DIR laszip/laszip_api.h
  HINTS "${PROJECT_SOURCE_DIR}/build/laszip/include")
if(QUADOPT_WITH_LAZ STREQUAL "AUTO")
  set(QUADOPT_WITH_LAZ "${QUADOPT_laszip_LIBRARY}")
endif()
if(QUADOPT_WITH_LAZ)
  quadopt_use(quadopt_clouds laszip laszip/laszip_api.h "LASzip with scripts/setup.sh laz")
  # No loader looks in that folder, so installed programs get a copy of their own.
  if(QUADOPT_laszip_LIBRARY MATCHES "^(.*/build/laszip/lib)/")
    set(folder "${CMAKE_MATCH_1}")
    include(GNUInstallDirs)
    install(DIRECTORY "${folder}/" DESTINATION "${CMAKE_INSTALL_LIBDIR}/quadopt")
    set(QUADOPT_LASZIP_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}/quadopt;${folder}"
      PARENT_SCOPE)
  endif()
  target_compile_definitions(quadopt_clouds PUBLIC "$<BUILD_INTERFACE:QUADOPT_WITH_LAZ>")
endif()

quadopt_sources(sources sim eval)
add_library(quadopt_tools STATIC ${sources})
target_link_libraries(quadopt_tools PUBLIC quadopt_clouds PRIVATE fmt::fmt)
# Fused multiply-adds would make a seed's bytes depend on the compiler.
target_compile_options(quadopt_tools PRIVATE -ffp-contract=off)

if(QUADOPT_BUILD_QUADMAP OR QUADOPT_PYTHON)
  add_subdirectory(mapping)
endif()
