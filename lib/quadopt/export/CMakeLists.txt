find_file(QUADOPT_THREE_JS three.min.js
  PATHS /usr/share/javascript/three /usr/local/share/javascript/three
  DOC "three.js r111, for --html")
find_file(QUADOPT_THREE_LICENCE copyright PATHS /usr/share/doc/libjs-three NO_DEFAULT_PATH
  DOC "The licence notice of that three.js")

function(read_asset path variable)
  file(READ "${path}" text)
  set(${variable} "${text}" PARENT_SCOPE)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${path}")
endfunction()

set(three "")
set(licence "")
if(QUADOPT_THREE_JS AND QUADOPT_THREE_LICENCE)
  read_asset("${QUADOPT_THREE_JS}" three)
  read_asset("${QUADOPT_THREE_LICENCE}" licence)
else()
  message(WARNING "libjs-three was not found, so the programs will refuse --html")
endif()

# A page on disk may not import files, so the modules become one, each after those it imports.
set(script "")
foreach(module data words measure camera gestures shapes diagnostics panel lists
    landmark_table picking selection layers controls main)
  read_asset("${CMAKE_CURRENT_SOURCE_DIR}/page/script/${module}.js" text)
  string(REGEX REPLACE "\nimport [^\n]*" "" text "${text}")
  string(REPLACE "\nexport " "\n" text "${text}")
  string(APPEND script "${text}\n")
endforeach()
read_asset("${CMAKE_CURRENT_SOURCE_DIR}/page/page.css" style)
read_asset("${CMAKE_CURRENT_SOURCE_DIR}/page/page.html" page)
string(FIND "${page}" "@data@" place)
string(SUBSTRING "${page}" 0 ${place} head)
math(EXPR place "${place} + 6")
string(SUBSTRING "${page}" ${place} -1 tail)
string(CONFIGURE "${head}" head @ONLY)
string(CONFIGURE "${tail}" tail @ONLY)
configure_file(page/assets.cc.in assets.cc @ONLY)

quadopt_sources(sources .)
add_library(quadopt_export STATIC ${sources} "${CMAKE_CURRENT_BINARY_DIR}/assets.cc")
set_target_properties(quadopt_export PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_link_libraries(quadopt_export
  PUBLIC quadopt::quadopt PRIVATE fmt::fmt nlohmann_json::nlohmann_json)
