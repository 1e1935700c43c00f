if(TARGET quadopt_extraction)
  quadopt_add_tests(SOURCES extent_test.cc extraction_test.cc
    LIBRARIES quadopt_extraction quadopt_tools)
endif()
