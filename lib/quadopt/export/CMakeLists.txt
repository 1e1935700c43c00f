target_sources(quadopt_library PRIVATE
  mesh.cc mesh_builder.cc)
