quadopt_test(factors_test SOURCES factors_test.cc LIBRARIES Ceres::ceres)
