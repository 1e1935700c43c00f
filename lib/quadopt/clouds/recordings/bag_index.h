#pragma once

// What one pass over a recording's files keeps: the poses, gravity and fixes,
// and of each cloud only its header and place.

#include <map>
#include <string>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/frame_tree.h"
#include "quadopt/clouds/recordings/message_reader.h"
#include "quadopt/clouds/scan_priors.h"

namespace quadopt {

inline constexpr std::size_t kMaxBagTopics = 10'000;
// Clouds, poses and transforms, together.
inline constexpr std::size_t kMaxBagEntries = 20'000'000;

enum class TopicKind {
  kOther,
  kClouds,
  kOdometry,
  kPoses,
  kTransforms,
  kImu,
  kFixes
};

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
  std::string first_fault;       // Why the first of those could not be read.
  bool is_livox = false;         // Its clouds are no PointCloud2.
  // Of an IMU or a GNSS receiver.
  std::vector<TimedVector> readings;
  std::string sensor_frame;
};

struct BagIndex {
  std::vector<std::string> files;
  BagFormat format = BagFormat::kRos1;
  std::map<std::string, IndexedTopic> topics;  // Each starts with a slash.
  // By the namespace of their topics, such as "/robot1/", or "/".
  std::map<std::string, FrameTree> frames_of_robots;
  FrameTree frames;  // Once ChooseFrames has run.
  // What is read in each file's place, if it needs repair.
  std::vector<std::shared_ptr<const RepairedCopy>> copies;
  Diagnostics diagnostics;
};

// `files` are the parts of one recording. Throws InputError.
BagIndex IndexBag(const std::vector<std::string>& files);

// Robots often give their frames the same names, each under its own namespace.
// These go by that of the clouds' topic.
bool IsOfAnotherRobot(const BagIndex& index, const std::string& topic,
                      const std::string& cloud_topic);
void ChooseFrames(const std::string& cloud_topic, BagIndex* index);

// With the leading slash, which users and ROS 1 may leave out.
std::string FullTopicName(const std::string& name);

// For a message: a line for each topic of these kinds, or with none for all.
std::string ListTopics(const BagIndex& index,
                       const std::vector<TopicKind>& kinds = {});

}  // namespace quadopt
