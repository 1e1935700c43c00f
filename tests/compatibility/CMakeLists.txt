quadopt_test(released_api_test SOURCES released_api_test.cc)
quadopt_script_test(Released.Files "${CMAKE_CURRENT_SOURCE_DIR}/released_files_test.py")
