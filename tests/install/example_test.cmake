# Installs the build, then builds and runs docs/example against the result,
# and runs the installed commands.
function(run)
  execute_process(COMMAND ${ARGN} WORKING_DIRECTORY "${WORK}"
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${ARGN} gave ${status}:\n${output}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

file(READ "${SOURCE}/docs/library.md" page)
foreach(name example.cc CMakeLists.txt)
  file(READ "${SOURCE}/docs/example/${name}" text)
  string(FIND "${page}" "${text}" place)
  if(place EQUAL -1)
    message(FATAL_ERROR "docs/library.md no longer shows docs/example/${name}")
  endif()
endforeach()

file(REMOVE_RECURSE "${WORK}")
file(MAKE_DIRECTORY "${WORK}")
run("${CMAKE_COMMAND}" --install "${BUILD}" --prefix "${WORK}/prefix")

file(GLOB_RECURSE headers "${WORK}/prefix/include/*.h")
foreach(header IN LISTS headers)
  file(STRINGS "${header}" includes REGEX "^#include \"")
  foreach(line IN LISTS includes)
    string(REGEX REPLACE ".*\"(.*)\".*" "\\1" name "${line}")
    if(NOT EXISTS "${WORK}/prefix/include/${name}")
      message(FATAL_ERROR "${header} needs ${name}, which is not installed")
    endif()
  endforeach()
endforeach()

run("${CMAKE_COMMAND}" -S "${SOURCE}/docs/example" -B example
  "-DCMAKE_PREFIX_PATH=${WORK}/prefix" "-DCMAKE_CXX_COMPILER=${COMPILER}"
  "-DCMAKE_CXX_FLAGS=${FLAGS}")
run("${CMAKE_COMMAND}" --build example)
run("${WORK}/example/example")
# The wall's 1 m weighs 1250 times as much as the odometry's 1.2 m.
if(NOT output STREQUAL "step 1.000 m\n")
  message(FATAL_ERROR "the example printed: ${output}")
endif()
run("${WORK}/prefix/bin/quadopt" --graph solved.yaml)

# Moved, and with nothing that points to the build.
file(RENAME "${WORK}/prefix" "${WORK}/moved")
unset(ENV{QUADOPT_BIN})
set(bin "${WORK}/moved/bin")
file(COPY "${WORK}/moved/share/quadopt/data/loops.g2o" DESTINATION "${WORK}/graphs")
run("${bin}/quadopt-regression" graphs --update)
run("${bin}/quadopt-regression" graphs)
if(NOT output MATCHES "0 of 4 checks failed")
  message(FATAL_ERROR "quadopt-regression printed: ${output}")
endif()
run("${bin}/quadopt-sweep" --grid L-L --seeds 1 --methods "decomposed default")
run("${bin}/quadopt-plot" graphs/loops.g2o)
foreach(result sweep/table.md sweep/basin.png loops.png)
  if(NOT EXISTS "${WORK}/${result}")
    message(FATAL_ERROR "the installed commands wrote no ${result}")
  endif()
endforeach()
