quadopt_test(export_test SOURCES extent_test.cc mesh_test.cc LIBRARIES quadopt_tools)
