quadopt_add_tests(SOURCES errors_test.cc LIBRARIES quadopt_tools)
