# The package is put together in python/quadopt of the build folder.
if(NOT SKBUILD AND EXISTS /usr/bin/python3)
  # By default the system's, which sees the system's numpy.
  set(Python_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python to build the module for")
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.9 CONFIG REQUIRED)
set(package "${PROJECT_BINARY_DIR}/python/quadopt")

pybind11_add_module(quadopt_core MODULE NO_EXTRAS
  graph_handle.cc mapper_handle.cc module.cc python_factor.cc python_fields.cc solved_graph.cc)
set_target_properties(quadopt_core PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}")
target_link_libraries(quadopt_core PRIVATE quadopt_outputs quadopt_mapping glog::glog)
target_compile_definitions(quadopt_core PRIVATE QUADOPT_VERSION="${PROJECT_VERSION}")
# Another module in the process may hold its own Eigen or fmt.
target_link_options(quadopt_core PRIVATE "LINKER:--exclude-libs,ALL")

file(GLOB modules CONFIGURE_DEPENDS quadopt/*.py quadopt/*.pyi quadopt/py.typed)
add_custom_command(OUTPUT "${package}/__init__.pyi"
  COMMAND "${CMAKE_COMMAND}" -E copy ${modules} "${package}"
  COMMAND "${Python_EXECUTABLE}" -B "${CMAKE_CURRENT_SOURCE_DIR}/write_stub.py"
    "${PROJECT_BINARY_DIR}/python"
  DEPENDS quadopt_core ${modules} write_stub.py VERBATIM)
add_custom_target(quadopt_python ALL DEPENDS "${package}/__init__.pyi")

if(SKBUILD)
  install(TARGETS quadopt_core DESTINATION quadopt)
  install(FILES ${modules} "${package}/__init__.pyi" DESTINATION quadopt)
endif()
