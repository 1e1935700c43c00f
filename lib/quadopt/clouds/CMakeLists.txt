# Apart from the main library, so that the library needs no liblzf.
find_package(liblzf REQUIRED)
add_library(quadopt_clouds STATIC
  cloud.cc cloud_parser.cc kitti_bin.cc pcd.cc ply.cc scan_sequence.cc)
target_link_libraries(quadopt_clouds
  PUBLIC quadopt::quadopt
  PRIVATE fmt::fmt liblzf::liblzf)
