target_sources(quadopt_library PRIVATE
  drawing.cc landmark_table.cc mesh.cc mesh_builder.cc patch.cc patch_mesh.cc polygon_fill.cc
  precision.cc review.cc scenery.cc)
if(QUADOPT_BUILD_APPS)
  add_subdirectory(page)
endif()
