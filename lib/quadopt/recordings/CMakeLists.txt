# Apart from the main library, so that the library needs none of these.
add_library(quadopt_recordings STATIC
  bag_index.cc bag_poses.cc bag_scans.cc depth_image.cc frame_tree.cc intrinsics.cc
  message_reader.cc point_cloud2.cc recording.cc
  bags/bag_file.cc bags/bag_folder.cc bags/binary_file.cc bags/chunks.cc bags/compression.cc
  bags/mcap.cc bags/ros1_bag.cc bags/sqlite_bag.cc)
target_link_libraries(quadopt_recordings PUBLIC quadopt_clouds PRIVATE fmt::fmt)

# Only some of them have a CMake package, so all are found by their files.
function(quadopt_use_for_recordings library header package)
  find_path(QUADOPT_${library}_INCLUDE_DIR ${header})
  find_library(QUADOPT_${library}_LIBRARY ${library})
  if(NOT QUADOPT_${library}_INCLUDE_DIR OR NOT QUADOPT_${library}_LIBRARY)
    message(FATAL_ERROR "The programs need lib${library}: install ${package}, or configure with "
      "-DQUADOPT_BUILD_APPS=OFF -DQUADOPT_BUILD_TESTS=OFF for the library alone")
  endif()
  target_include_directories(quadopt_recordings SYSTEM PUBLIC "${QUADOPT_${library}_INCLUDE_DIR}")
  target_link_libraries(quadopt_recordings PUBLIC "${QUADOPT_${library}_LIBRARY}")
endfunction()

quadopt_use_for_recordings(bz2 bzlib.h libbz2-dev)
quadopt_use_for_recordings(lz4 lz4frame.h liblz4-dev)
quadopt_use_for_recordings(zstd zstd.h libzstd-dev)
quadopt_use_for_recordings(sqlite3 sqlite3.h libsqlite3-dev)
quadopt_use_for_recordings(png png.h libpng-dev)
quadopt_use_for_recordings(z zlib.h zlib1g-dev)
