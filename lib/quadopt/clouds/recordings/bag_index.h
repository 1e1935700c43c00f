#pragma once

// What one pass over a recording's files keeps: the poses, and of each cloud
// only its header and place.

#include <map>
#include <string>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/frame_tree.h"
#include "quadopt/clouds/recordings/message_reader.h"

namespace quadopt {

inline constexpr std::size_t kMaxBagTopics = 10'000;
// Clouds, poses and transforms, together.
inline constexpr std::size_t kMaxBagEntries = 20'000'000;

enum class TopicKind { kOther, kClouds, kOdometry, kPoses, kTransforms };

struct IndexedCloud {
  // The stamp is the time of receipt where the driver left it at 0.
  MessageHeader header;
  double received = 0;
  std::size_t file = 0;
  MessageEncoding encoding = MessageEncoding::kRos1;
  MessagePlace place;
};

struct IndexedTopic {
  std::string type;
  TopicKind kind = TopicKind::kOther;
  std::vector<IndexedCloud> clouds;
  std::vector<TimedPose> poses;  // They rise in time.
  std::string world_frame;       // What the poses are given in.
  std::string body_frame;        // Whose poses they are; only Odometry says.
  std::size_t unusable = 0;      // Damaged messages, and invalid poses.
};

struct BagIndex {
  std::vector<std::string> files;
  BagFormat format = BagFormat::kRos1;
  std::map<std::string, IndexedTopic> topics;  // Each starts with a slash.
  FrameTree frames;
  Diagnostics diagnostics;
};

// `files` are the parts of one recording. Throws InputError.
BagIndex IndexBag(const std::vector<std::string>& files);

// With the leading slash, which users and ROS 1 may leave out.
std::string FullTopicName(const std::string& name);

// For a message: a line for each topic of these kinds, or with none for all.
std::string ListTopics(const BagIndex& index,
                       const std::vector<TopicKind>& kinds = {});

}  // namespace quadopt
