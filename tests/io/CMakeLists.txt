quadopt_add_tests(SOURCES
  g2o_meaning_test.cc graph_file_test.cc other_tools_test.cc plain_yaml_test.cc
  round_trip_test.cc trajectory_test.cc)
