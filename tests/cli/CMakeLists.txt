quadopt_test(study_test SOURCES study_test.cc LIBRARIES quadopt_tools nlohmann_json::nlohmann_json)
add_dependencies(study_test quadsim quadeval)
