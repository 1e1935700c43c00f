target_sources(quadopt_library PRIVATE
  graph_file.cc read_options.cc record_reader.cc record_writer.cc report.cc
  solve_options.cc trajectory.cc trajectory_columns.cc text/g2o_geometry.cc
  text/g2o_line.cc text/g2o_line_parser.cc text/g2o_pose_edges.cc text/g2o_records.cc
  text/hdl_side_files.cc text/text_graph_reader.cc text/text_graph_rewriter.cc
  text/text_graph_writer.cc text/text_tags.cc yaml/yaml_graph.cc)
