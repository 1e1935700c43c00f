#pragma once

// What tf recorded: each frame's place in its parent, over time.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "quadopt/io/trajectory.h"

namespace quadopt {

class FrameTree {
 public:
  void Add(const std::string& parent, const std::string& child,
           const TimedPose& parent_from_child, bool is_static);
  // Takes the links of a tree that is not finished, in place of its own.
  void Adopt(const FrameTree& other);
  // Call after the last Add. A frame with several parents keeps the one that
  // was sent most often.
  void Finish();

  // The frame, its parent, and so on up to the root.
  std::vector<std::string> Lineage(const std::string& frame) const;
  // The frames that move in their parent.
  std::vector<std::string> MovingFrames() const;
  // The highest frame that is rigidly joined to this one.
  std::string RigidRoot(const std::string& frame) const;

  bool Joins(const std::string& a, const std::string& b) const {
    return Lineage(a).back() == Lineage(b).back();
  }
  bool JoinsRigidly(const std::string& a, const std::string& b) const {
    return RigidRoot(a) == RigidRoot(b);
  }

  // Empty if they are not joined, or a link between them was not recorded at
  // that time. A link that never changes holds at all times.
  std::optional<Rigid3> AFromB(const std::string& a, const std::string& b,
                               double time) const;

 private:
  struct Link {
    std::string parent;
    std::vector<TimedPose> poses;  // Until it moves, only the first and last.
    std::size_t count = 0;
    bool moves = false;
  };

  std::map<std::pair<std::string, std::string>, Link> candidates_;
  std::map<std::string, Link> links_;  // By their child.
};

}  // namespace quadopt
