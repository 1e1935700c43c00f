target_sources(quadopt_library PRIVATE
  input_file.cc numbers.cc option_table.cc output_file.cc trajectory.cc
  words.cc yaml_feed.cc yaml_stream.cc)
