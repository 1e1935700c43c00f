quadopt_test(study_test SOURCES study_test.cc LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
add_dependencies(study_test quadsim quadeval)
quadopt_test(input_test SOURCES pitfalls_test.cc safety_test.cc LIBRARIES nlohmann_json::nlohmann_json)
add_dependencies(input_test quadopt quadsim)
