quadopt_test(geometry_test SOURCES quadric_test.cc)
