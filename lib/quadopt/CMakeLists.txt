# The target is quadopt::quadopt; the plain name belongs to the program.
add_library(quadopt_library STATIC)
add_library(quadopt::quadopt ALIAS quadopt_library)
set_target_properties(quadopt_library PROPERTIES
  OUTPUT_NAME quadopt EXPORT_NAME quadopt POSITION_INDEPENDENT_CODE ON)
target_compile_features(quadopt_library PUBLIC cxx_std_17)
target_include_directories(quadopt_library PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/lib>")
# Keeps the structs' layout the same for callers who compile with AVX.
target_compile_definitions(quadopt_library PUBLIC EIGEN_MAX_STATIC_ALIGN_BYTES=16)
target_link_libraries(quadopt_library
  PUBLIC Eigen3::Eigen
  PRIVATE Ceres::ceres fmt::fmt Threads::Threads
          "$<BUILD_INTERFACE:nlohmann_json::nlohmann_json>")
# The target gained its namespace in yaml-cpp 0.8.
if(TARGET yaml-cpp::yaml-cpp)
  target_link_libraries(quadopt_library PRIVATE yaml-cpp::yaml-cpp)
else()
  target_link_libraries(quadopt_library PRIVATE yaml-cpp)
endif()

# From the bottom up: a folder includes only those before it.
foreach(folder base geometry graph factors linear model descent uncertainty start outliers
    search recognition solve io export)
  add_subdirectory(${folder})
endforeach()
if(QUADOPT_BUILD_APPS)
  foreach(folder clouds recordings sim eval)
    add_subdirectory(${folder})
  endforeach()
  if(QUADOPT_BUILD_QUADMAP)
    add_subdirectory(extraction)
    add_subdirectory(registration)
    add_subdirectory(path)
    add_subdirectory(mapping)
  endif()
endif()
