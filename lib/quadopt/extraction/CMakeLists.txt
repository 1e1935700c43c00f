# Headers alone: the detector needs no exact arithmetic, so no GMP to link.
find_path(QUADOPT_CGAL_INCLUDE_DIR CGAL/Shape_detection/Efficient_RANSAC.h)
find_path(QUADOPT_NANOFLANN_INCLUDE_DIR nanoflann.hpp)
if(NOT QUADOPT_CGAL_INCLUDE_DIR OR NOT QUADOPT_NANOFLANN_INCLUDE_DIR)
  message(FATAL_ERROR "quadmap needs CGAL and nanoflann: install libcgal-dev and "
    "libnanoflann-dev, or configure with -DQUADOPT_BUILD_QUADMAP=OFF")
endif()

add_library(quadopt_extraction STATIC
  extraction.cc point_set.cc ransac.cc region_grower.cc segmentation.cc simplest_surface.cc
  surface.cc surface_fit.cc thin_pole.cc thinned_scan.cc)
target_include_directories(quadopt_extraction SYSTEM PRIVATE
  "${QUADOPT_CGAL_INCLUDE_DIR}" "${QUADOPT_NANOFLANN_INCLUDE_DIR}")
target_link_libraries(quadopt_extraction
  PUBLIC quadopt_clouds
  PRIVATE fmt::fmt)
set_source_files_properties(ransac.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "CGAL_NO_GMP;CGAL_NO_MPFR;CGAL_DISABLE_GMP;CGAL_NDEBUG")
