# The scripts that users run become commands, in the build and in an install.
include(GNUInstallDirs)

set(installed_scripts "${CMAKE_INSTALL_DATADIR}/quadopt/scripts")
install(PROGRAMS noise_sweep.sh plot_graph.py regression.py DESTINATION "${installed_scripts}")
install(DIRECTORY helpers DESTINATION "${installed_scripts}"
  FILES_MATCHING PATTERN "*.py" PATTERN __pycache__ EXCLUDE PATTERN browser.py EXCLUDE)

# A command finds its script by a relative path, so an install can be moved.
function(quadopt_command command script)
  file(RELATIVE_PATH scripts_from_bin
    "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}" "${CMAKE_CURRENT_SOURCE_DIR}")
  configure_file(helpers/command.sh.in "${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/${command}" @ONLY)
  file(RELATIVE_PATH scripts_from_bin
    "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_DATADIR}/quadopt/scripts")
  configure_file(helpers/command.sh.in "${command}" @ONLY)
  install(PROGRAMS "${CMAKE_CURRENT_BINARY_DIR}/${command}" TYPE BIN)
endfunction()

quadopt_command(quadopt-plot plot_graph.py)
quadopt_command(quadopt-regression regression.py)
quadopt_command(quadopt-sweep noise_sweep.sh)
