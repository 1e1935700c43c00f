quadopt_add_tests(SOURCES association_test.cc command_test.cc
  LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
