target_sources(quadopt_library PRIVATE
  chi_square.cc input_error.cc input_file.cc numbers.cc option_table.cc output_file.cc
  parallel_jobs.cc plain_record.cc words.cc yaml_feed.cc yaml_stream.cc)
