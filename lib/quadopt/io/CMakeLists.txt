target_sources(quadopt_library PRIVATE
  input_file.cc numbers.cc option_table.cc output_file.cc trajectory.cc
  words.cc yaml_feed.cc yaml_stream.cc)
target_sources(quadopt_library PRIVATE
  g2o_geometry.cc g2o_records.cc graph_file.cc read_options.cc record_reader.cc
  record_writer.cc text_graph_reader.cc text_graph_rewriter.cc
  text_graph_writer.cc text_tags.cc yaml_graph.cc)
target_sources(quadopt_library PRIVATE mesh.cc mesh_builder.cc)
target_sources(quadopt_library PRIVATE report.cc solve_options.cc)
