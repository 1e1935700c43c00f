quadopt_test(recognition_test SOURCES association_test.cc command_test.cc
  LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
add_dependencies(recognition_test quadopt quadeval quadsim)
