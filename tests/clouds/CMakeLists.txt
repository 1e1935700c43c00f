if(TARGET quadopt_clouds)
  quadopt_add_tests(SOURCES cloud_test.cc point_times_test.cc pose_matrices_test.cc
    ray_origin_test.cc scan_sequence_test.cc
    LIBRARIES quadopt_clouds)
endif()
