target_sources(quadopt_library PRIVATE
  extent_mesh.cc mesh.cc mesh_builder.cc polygon_fill.cc)
