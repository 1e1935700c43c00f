# Only some systems give liblzf a CMake package, so it is found by its files.
find_path(QUADOPT_LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf)
find_library(QUADOPT_LZF_LIBRARY lzf)
if(NOT QUADOPT_LZF_INCLUDE_DIR OR NOT QUADOPT_LZF_LIBRARY)
  message(FATAL_ERROR "The programs need liblzf: install liblzf-dev, or configure with "
    "-DQUADOPT_BUILD_APPS=OFF -DQUADOPT_BUILD_TESTS=OFF for the library alone")
endif()

# Apart from the main library, so that the library needs no liblzf.
add_library(quadopt_clouds STATIC
  cloud.cc cloud_parser.cc kitti_bin.cc las.cc pcd.cc ply.cc point_times.cc pose_matrices.cc
  ray_origin.cc scan_names.cc scan_sequence.cc xyz.cc)
target_include_directories(quadopt_clouds SYSTEM PRIVATE "${QUADOPT_LZF_INCLUDE_DIR}")
target_link_libraries(quadopt_clouds
  PUBLIC quadopt::quadopt
  PRIVATE fmt::fmt "${QUADOPT_LZF_LIBRARY}")
