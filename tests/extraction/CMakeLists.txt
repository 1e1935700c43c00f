if(TARGET quadopt_extraction)
  quadopt_test(extraction_test SOURCES extent_test.cc extraction_test.cc
    LIBRARIES quadopt_extraction quadopt_tools)
endif()
