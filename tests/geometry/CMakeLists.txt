quadopt_add_tests(SOURCES quadric_test.cc)
