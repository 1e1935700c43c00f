# scripts/checks/fuzz.sh links these with libFuzzer. Any other build replays the seeds.
option(QUADOPT_FUZZ "Link the fuzz targets with libFuzzer (clang only)" OFF)

add_executable(fuzz_readers fuzz_readers.cc)
target_include_directories(fuzz_readers PRIVATE "${PROJECT_SOURCE_DIR}/tests")
target_link_libraries(fuzz_readers PRIVATE quadopt::quadopt quadopt_clouds)
target_compile_options(fuzz_readers PRIVATE -O1)
set_target_properties(fuzz_readers PROPERTIES
  RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests/bin")
if(QUADOPT_FUZZ)
  target_link_options(fuzz_readers PRIVATE -fsanitize=fuzzer)
else()
  target_sources(fuzz_readers PRIVATE replay_main.cc)
  foreach(reader yaml plain text kernels config trajectory pcd ply kitti las xyz matrices png
      intrinsics cdr ros1 mcap sqlite e57 ptx pts control)
    add_test(NAME FuzzSeeds.${reader}
      COMMAND fuzz_readers "${CMAKE_CURRENT_SOURCE_DIR}/seeds/${reader}")
    set_tests_properties(FuzzSeeds.${reader} PROPERTIES
      ENVIRONMENT QUADOPT_FUZZ_READER=${reader})
  endforeach()
endif()
