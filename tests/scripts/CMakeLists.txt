find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

function(quadopt_script_test name)
  add_test(NAME ${name} COMMAND Python3::Interpreter -B ${ARGN})
  set_tests_properties(${name} PROPERTIES
    ENVIRONMENT "QUADOPT_BIN=${PROJECT_BINARY_DIR}/bin")
endfunction()

quadopt_script_test(regression "${PROJECT_SOURCE_DIR}/scripts/regression.py")
foreach(suite Sweep Regression Reliability Plot Benchmark)
  quadopt_script_test(Scripts.${suite} "${CMAKE_CURRENT_SOURCE_DIR}/scripts_test.py" ${suite})
endforeach()
