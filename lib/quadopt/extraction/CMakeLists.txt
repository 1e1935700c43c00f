find_path(QUADOPT_NANOFLANN_INCLUDE_DIR nanoflann.hpp)
if(NOT QUADOPT_NANOFLANN_INCLUDE_DIR)
  message(FATAL_ERROR "quadmap needs nanoflann: install libnanoflann-dev, or "
    "configure with -DQUADOPT_BUILD_QUADMAP=OFF")
endif()

add_library(quadopt_extraction STATIC
  extent.cc extraction.cc nearest_points.cc plane_outline.cc point_sample.cc point_set.cc
  real_shape.cc region.cc region_grower.cc
  region_joining.cc scan_noise.cc segmentation.cc simplest_surface.cc surface.cc
  surface_descent.cc surface_fit.cc thin_pole.cc thinned_scan.cc thinning.cc
  tube_proposal.cc viewpoint.cc)
target_include_directories(quadopt_extraction SYSTEM PRIVATE
  "${QUADOPT_NANOFLANN_INCLUDE_DIR}")
target_link_libraries(quadopt_extraction PUBLIC quadopt_clouds)

if(NOT QUADOPT_WITH_CGAL)
  target_sources(quadopt_extraction PRIVATE no_ransac.cc)
  return()
endif()
# Headers alone: the detector needs no exact arithmetic, so no GMP to link.
find_path(QUADOPT_CGAL_INCLUDE_DIR CGAL/Shape_detection/Efficient_RANSAC.h)
if(NOT QUADOPT_CGAL_INCLUDE_DIR)
  message(FATAL_ERROR "CGAL was not found: install libcgal-dev, or configure with "
    "-DQUADOPT_WITH_CGAL=OFF")
endif()
target_sources(quadopt_extraction PRIVATE ransac.cc)
target_include_directories(quadopt_extraction SYSTEM PRIVATE "${QUADOPT_CGAL_INCLUDE_DIR}")
set_source_files_properties(ransac.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "CGAL_NO_GMP;CGAL_NO_MPFR;CGAL_DISABLE_GMP;CGAL_NDEBUG")
