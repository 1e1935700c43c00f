quadopt_add_tests(SOURCES pitfalls_test.cc quadopt_test.cc safety_test.cc study_test.cc
  LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
