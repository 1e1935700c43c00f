# The simulator and the error measures: for our programs and tests, not installed.
add_library(quadopt_tools STATIC
  clutter.cc measure.cc nearest.cc random.cc revisited_world.cc scan_scene.cc scan_simulation.cc simulate.cc
  simulation_options.cc world.cc)
target_link_libraries(quadopt_tools PUBLIC quadopt_clouds PRIVATE fmt::fmt)
# Fused multiply-adds would make a seed's bytes depend on the compiler.
target_compile_options(quadopt_tools PRIVATE -ffp-contract=off)
