quadopt_add_tests(SOURCES option_table_test.cc output_file_test.cc statistics_test.cc)
