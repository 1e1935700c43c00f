quadopt_add_tests(
  SOURCES constraints_test.cc freedom_test.cc host_test.cc numerics_test.cc optimize_test.cc
          outliers_test.cc partial_test.cc planar_test.cc reference_test.cc search_test.cc
          uncertainty_test.cc
  LIBRARIES quadopt_tools Ceres::ceres ${CMAKE_DL_LIBS})
