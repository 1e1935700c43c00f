# By itself, as a caller's program is.
quadopt_test_program(released_api_test released_api_test.cc)
quadopt_script_test(Released.Files "${CMAKE_CURRENT_SOURCE_DIR}/released_files_test.py")
