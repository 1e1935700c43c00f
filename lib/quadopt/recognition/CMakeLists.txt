target_sources(quadopt_library PRIVATE
  chance.cc constellations.cc drift.cc match_filter.cc merged_extent.cc merging.cc
  recognition.cc rivalry.cc shape_map.cc track_follower.cc tracks.cc)
