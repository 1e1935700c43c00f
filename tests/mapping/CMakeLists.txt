if(TARGET quadopt_mapping)
  quadopt_add_tests(SOURCES path_test.cc pipeline_test.cc quadmap_test.cc reference_test.cc
      real_recordings_test.cc
    LIBRARIES quadopt_mapping quadopt_tools nlohmann_json::nlohmann_json)
endif()
