target_sources(quadopt_library PRIVATE
  graduation.cc mistied_landmarks.cc open_loops.cc stray_poses.cc)
