if(TARGET quadopt_mapping)
  quadopt_test(mapping_test
    SOURCES path_test.cc pipeline_test.cc quadmap_test.cc reference_test.cc
      real_recordings_test.cc
    LIBRARIES quadopt_mapping quadopt_tools nlohmann_json::nlohmann_json)
  add_dependencies(mapping_test quadeval quadmap quadopt quadsim)
endif()
