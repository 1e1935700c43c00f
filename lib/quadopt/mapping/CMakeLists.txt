find_path(QUADOPT_NANOFLANN_INCLUDE_DIR nanoflann.hpp)
if(NOT QUADOPT_NANOFLANN_INCLUDE_DIR)
  message(FATAL_ERROR "quadmap needs nanoflann: install libnanoflann-dev, or "
    "configure with -DQUADOPT_BUILD_QUADMAP=OFF")
endif()

quadopt_sources(sources .)
list(FILTER sources EXCLUDE REGEX "ransac\\.cc$")
add_library(quadopt_mapping STATIC ${sources})
add_library(quadopt::mapping ALIAS quadopt_mapping)
set_target_properties(quadopt_mapping PROPERTIES EXPORT_NAME mapping POSITION_INDEPENDENT_CODE ON)
target_include_directories(quadopt_mapping SYSTEM PRIVATE "${QUADOPT_NANOFLANN_INCLUDE_DIR}")
target_link_libraries(quadopt_mapping PUBLIC quadopt_clouds
  PRIVATE fmt::fmt "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")

if(NOT QUADOPT_WITH_CGAL)
  target_sources(quadopt_mapping PRIVATE extraction/regions/no_ransac.cc)
  return()
endif()
# Headers alone: the detector needs no exact arithmetic, so no GMP to link.
find_path(QUADOPT_CGAL_INCLUDE_DIR CGAL/Shape_detection/Efficient_RANSAC.h)
if(NOT QUADOPT_CGAL_INCLUDE_DIR)
  message(FATAL_ERROR "CGAL was not found: install libcgal-dev, or configure with "
    "-DQUADOPT_WITH_CGAL=OFF")
endif()
target_sources(quadopt_mapping PRIVATE extraction/regions/ransac.cc)
target_include_directories(quadopt_mapping SYSTEM PRIVATE "${QUADOPT_CGAL_INCLUDE_DIR}")
set_source_files_properties(extraction/regions/ransac.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "CGAL_NO_GMP;CGAL_NO_MPFR;CGAL_DISABLE_GMP;CGAL_NDEBUG")
