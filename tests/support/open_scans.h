#pragma once

#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

// Cloud files with their poses. None of them is read yet.
inline ScanSequence OpenScans(const std::string& scans,
                              const std::string& poses,
                              Pairing pairing = Pairing::kAuto) {
  std::vector<std::string> paths = ListFiles(scans);
  if (paths != std::vector{scans}) paths = CloudsAmong(paths);
  ScanSequence sequence;
  for (const std::string& path : paths)
    sequence.scans.push_back({path, {}, std::nullopt});
  PairWithPoses(scans, poses, poses.empty() ? Pairing::kAuto : pairing,
                &sequence);
  RequirePoses(scans, sequence);
  return sequence;
}

}  // namespace quadopt
