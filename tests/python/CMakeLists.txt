if(NOT QUADOPT_PYTHON)
  return()
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter)
foreach(suite graph solve factor mapper docs)
  add_test(NAME Python.${suite}
    COMMAND Python::Interpreter -B -X faulthandler "${CMAKE_CURRENT_SOURCE_DIR}/${suite}_test.py")
  set_tests_properties(Python.${suite} PROPERTIES ENVIRONMENT
    "QUADOPT_BIN=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_BINARY_DIR}/python")
endforeach()
