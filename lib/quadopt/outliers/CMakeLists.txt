target_sources(quadopt_library PRIVATE
  graduation.cc mistied_landmarks.cc noise_scale.cc observation_scale.cc open_loops.cc
  stray_poses.cc screening/adjacent_runs.cc screening/admission.cc screening/consensus.cc
  screening/dead_reckoning.cc screening/doubts.cc screening/ejection.cc
  screening/exchange.cc screening/loop_screening.cc screening/prior_cycles.cc
  screening/round.cc screening/run_scales.cc screening/run_test.cc
  screening/short_cycles.cc)
