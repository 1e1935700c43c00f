# Installing and packaging. The programs install themselves, in apps/ and scripts/.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

option(QUADOPT_INSTALL "Add quadopt's library to cmake --install" ${top_level})
if(NOT QUADOPT_INSTALL)
  return()
endif()

install(TARGETS quadopt_library EXPORT quadopt_targets
  INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
set(headers
    base/diagnostic.h base/input_error.h geometry/quadric.h geometry/rigid3.h geometry/shape.h graph/graph.h
    graph/input_error.h io/graph_file.h solve/factor.h solve/measure.h solve/optimize.h
    solve/options.h solve/residuals.h solve/summary.h)
if(TARGET quadopt_mapping)
  install(TARGETS quadopt_mapping quadopt_clouds EXPORT quadopt_targets)
  list(APPEND headers base/output_file.h clouds/cloud.h clouds/control_points.h
    clouds/scan_names.h clouds/scan_sequence.h
    graph/landmark_change.h io/trajectory.h mapping/extraction/extraction_options.h mapping/mapper.h
    mapping/mapping_options.h mapping/mapping_summary.h)
endif()
foreach(header ${headers})
  get_filename_component(folder "${header}" DIRECTORY)
  install(FILES "lib/quadopt/${header}"
    DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/quadopt/${folder}")
endforeach()

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/quadopt")
install(EXPORT quadopt_targets NAMESPACE quadopt::
  FILE quadopt-targets.cmake DESTINATION "${package_folder}")
write_basic_package_version_file(
  "${PROJECT_BINARY_DIR}/package/quadopt-config-version.cmake"
  COMPATIBILITY SameMajorVersion)
install(FILES lib/cmake/quadopt-config.cmake
  "${PROJECT_BINARY_DIR}/package/quadopt-config-version.cmake"
  DESTINATION "${package_folder}")

install(DIRECTORY config data DESTINATION "${CMAKE_INSTALL_DATADIR}/quadopt"
  OPTIONAL)
install(DIRECTORY docs DESTINATION "${CMAKE_INSTALL_DOCDIR}")
install(FILES README.md DESTINATION "${CMAKE_INSTALL_DOCDIR}" OPTIONAL)

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "quadopt" CACHE STRING "The .deb's maintainer")
  set(CPACK_PACKAGE_DESCRIPTION
    "Optimizes pose graphs whose landmarks are points, lines, planes and quadrics.
Holds the programs, and the static library with its headers.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  # The programs' dependencies are read from the binaries; the scripts' are not.
  # The -dev packages serve only those who link the library.
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3 (>= 3.9), parallel")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenblas0, python3-matplotlib, \
libceres-dev (>= 2.0), libeigen3-dev (>= 3.4), libfmt-dev, libyaml-cpp-dev")
  include(CPack)
endif()
