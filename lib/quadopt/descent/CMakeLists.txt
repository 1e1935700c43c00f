target_sources(quadopt_library PRIVATE
  carried_landmarks.cc descent.cc rigid_links.cc solution.cc)
