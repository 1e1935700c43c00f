#pragma once

// What moved shows by the rays that passed through its place, earlier or later.

#include <vector>

#include "quadopt/mapping/path/path.h"

namespace quadopt {

class FreeSpace {
 public:
  // By the keyframes among these scans, at the poses that the path has now.
  FreeSpace(const Path& path, const std::vector<int>& scans);

  // For each point, in the frame of a scan's pose. `scan` counts from 0 among
  // those scans.
  std::vector<bool> WhichMoved(int scan, const Points& points) const;

  struct Witness {
    Rigid3 world_from_eye;
    std::shared_ptr<const RangeImage> image;
    float margin;
  };

 private:
  std::vector<Rigid3> poses_;
  std::vector<Witness> keyframes_;
  double range_;
};

}  // namespace quadopt
