quadopt_test(eval_test SOURCES errors_test.cc LIBRARIES quadopt_tools)
