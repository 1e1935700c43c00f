target_sources(quadopt_library PRIVATE
  anchors.cc chordal_start.cc evidence.cc incremental_start.cc partial_fit.cc
  partial_map.cc partial_tracking.cc placement.cc pose_candidates.cc pose_hypotheses.cc
  prior_alignment.cc registration.cc seeds.cc)
