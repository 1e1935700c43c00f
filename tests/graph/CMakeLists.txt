quadopt_test(graph_test SOURCES landmark_shapes_test.cc)
