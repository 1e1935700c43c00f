quadopt_script_test(Layout "${CMAKE_CURRENT_SOURCE_DIR}/layout_test.py")
