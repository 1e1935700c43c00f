if(TARGET quadopt_recordings)
  quadopt_add_tests(SOURCES bag_file_test.cc bag_poses_test.cc command_test.cc depth_image_test.cc
      point_cloud2_test.cc reference_test.cc
    LIBRARIES quadopt_recordings)
endif()
