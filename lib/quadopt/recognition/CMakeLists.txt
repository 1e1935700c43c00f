target_sources(quadopt_library PRIVATE
  appearance.cc chance.cc constellations.cc drift.cc match_filter.cc
  recognition.cc rivalry.cc shape_map.cc track_follower.cc tracks.cc)
