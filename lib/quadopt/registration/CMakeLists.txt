add_library(quadopt_registration STATIC
  alignment.cc location.cc placement_votes.cc range_image.cc scan_sample.cc submap.cc)
target_link_libraries(quadopt_registration PUBLIC quadopt_extraction)
