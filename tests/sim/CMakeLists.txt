quadopt_add_tests(SOURCES simulate_test.cc LIBRARIES quadopt_tools)
