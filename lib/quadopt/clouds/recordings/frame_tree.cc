#include "quadopt/clouds/recordings/frame_tree.h"

#include <algorithm>

#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {

void FrameTree::Add(const std::string& parent, const std::string& child,
                    const TimedPose& parent_from_child, bool is_static) {
  if (parent == child) return;
  Link& link = candidates_[{child, parent}];
  link.parent = parent;
  ++link.count;
  if (is_static && link.moves) return;
  if (is_static) link.poses.clear();
  // ROS 1 often repeats a fixed transform on /tf.
  if (!link.moves && !link.poses.empty()) {
    link.moves = StepBetween(link.poses[0].world_from_pose,
                             parent_from_child.world_from_pose)
                     .norm() > 1e-9;
    if (!link.moves) link.poses.resize(1);
  }
  link.poses.push_back(parent_from_child);
}

void FrameTree::Adopt(const FrameTree& other) {
  for (const auto& [frames, link] : other.candidates_)
    candidates_[frames] = link;
}

void FrameTree::Finish() {
  for (auto& [frames, link] : candidates_) {
    Link& chosen = links_[frames.first];
    if (link.count > chosen.count) chosen = std::move(link);
  }
  candidates_.clear();
  for (auto& [child, link] : links_) SortByTime(&link.poses);
}

std::vector<std::string> FrameTree::Lineage(const std::string& frame) const {
  constexpr std::size_t kDeepest = 100;
  std::vector<std::string> lineage = {frame};
  while (lineage.size() < kDeepest) {
    const auto link = links_.find(lineage.back());
    // Publishers that disagree can close a cycle.
    if (link == links_.end() ||
        std::count(lineage.begin(), lineage.end(), link->second.parent) > 0) {
      break;
    }
    lineage.push_back(link->second.parent);
  }
  return lineage;
}

std::vector<std::string> FrameTree::MovingFrames() const {
  std::vector<std::string> frames;
  for (const auto& [child, link] : links_) {
    if (link.moves) frames.push_back(child);
  }
  return frames;
}

std::string FrameTree::RigidRoot(const std::string& frame) const {
  const std::vector<std::string> lineage = Lineage(frame);
  return *std::find_if(
      lineage.begin(), lineage.end() - 1,
      [&](const std::string& child) { return links_.at(child).moves; });
}

std::optional<Rigid3> FrameTree::AFromB(const std::string& a,
                                        const std::string& b,
                                        double time) const {
  std::vector<std::string> above_a = Lineage(a);
  std::vector<std::string> above_b = Lineage(b);
  if (above_a.back() != above_b.back()) return std::nullopt;
  while (!above_a.empty() && !above_b.empty() &&
         above_a.back() == above_b.back()) {
    above_a.pop_back();
    above_b.pop_back();
  }
  bool is_known = true;
  const auto ancestor_from = [&](const std::vector<std::string>& frames) {
    Rigid3 chain;
    for (const std::string& frame : frames) {
      const Link& link = links_.at(frame);
      const std::optional<Rigid3> step = link.moves
                                             ? PoseAtTime(link.poses, time)
                                             : link.poses[0].world_from_pose;
      is_known = is_known && step;
      chain = step.value_or(Rigid3()) * chain;
    }
    return chain;
  };
  const Rigid3 a_from_b =
      Inverse(ancestor_from(above_a)) * ancestor_from(above_b);
  return is_known ? std::optional(Normalized(a_from_b)) : std::nullopt;
}

}  // namespace quadopt
