quadopt_script_test(regression "${PROJECT_SOURCE_DIR}/scripts/regression.py")
foreach(suite Sweep Regression Reliability Plot Benchmark)
  quadopt_script_test(Scripts.${suite} "${CMAKE_CURRENT_SOURCE_DIR}/scripts_test.py" ${suite})
endforeach()
