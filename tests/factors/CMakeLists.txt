quadopt_add_tests(SOURCES factors_test.cc LIBRARIES Ceres::ceres)
