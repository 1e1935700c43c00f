if(QUADOPT_INSTALL)
  add_test(NAME Install.TheExampleAndTheCommandsWork
    COMMAND "${CMAKE_COMMAND}"
      "-DSOURCE=${PROJECT_SOURCE_DIR}" "-DBUILD=${PROJECT_BINARY_DIR}"
      "-DWORK=${CMAKE_CURRENT_BINARY_DIR}/work folder"
      "-DCOMPILER=${CMAKE_CXX_COMPILER}" "-DFLAGS=${CMAKE_CXX_FLAGS}"
      -P "${CMAKE_CURRENT_SOURCE_DIR}/example_test.cmake")
endif()
