quadopt_test(sim_test SOURCES simulate_test.cc LIBRARIES quadopt_tools)
