quadopt_test(export_test SOURCES mesh_test.cc LIBRARIES quadopt_tools)
