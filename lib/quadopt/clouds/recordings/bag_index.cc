#include "quadopt/clouds/recordings/bag_index.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/words.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"
#include "quadopt/clouds/recordings/sensor_messages.h"

namespace quadopt {
namespace {

bool HasKnownEncoding(const BagTopic& topic) {
  return topic.encoding == "ros1" || topic.encoding == "cdr";
}

bool IsLivoxCloud(const BagTopic& topic) {
  return StartsWith(topic.type, "livox") &&
         topic.type.substr(topic.type.rfind('/') + 1) == "CustomMsg";
}

// ROS 2 spells sensor_msgs/PointCloud2 as sensor_msgs/msg/PointCloud2.
TopicKind KindOfTopic(const BagTopic& topic) {
  if (!HasKnownEncoding(topic)) return TopicKind::kOther;
  std::string type = topic.type;
  if (const std::size_t at = type.find("/msg/"); at != std::string::npos) {
    type.erase(at, 4);
  }
  if (type == "sensor_msgs/PointCloud2" || IsLivoxCloud(topic))
    return TopicKind::kClouds;
  if (type == "sensor_msgs/Imu") return TopicKind::kImu;
  if (type == "sensor_msgs/NavSatFix") return TopicKind::kFixes;
  if (type == "nav_msgs/Odometry") return TopicKind::kOdometry;
  if (type == "geometry_msgs/PoseStamped" ||
      type == "geometry_msgs/PoseWithCovarianceStamped") {
    return TopicKind::kPoses;
  }
  if (type == "tf2_msgs/TFMessage" || type == "tf/tfMessage") {
    return TopicKind::kTransforms;
  }
  return TopicKind::kOther;
}

std::string PrintableName(std::string_view name) {
  return Printable(name.substr(0, kMaxBagNameBytes));
}

// Estimators send NaNs, or a quaternion of zeros, until they have started.
bool IsValidPose(const Rigid3& pose) {
  return pose.translation.allFinite() &&
         pose.translation.cwiseAbs().maxCoeff() <= kMaxCloudCoordinate &&
         std::abs(pose.rotation.norm() - 1) <= 0.1;
}

class BagIndexer {
 public:
  explicit BagIndexer(bool keeps_zero) : keeps_zero_(keeps_zero) {}

  // A stamp of 0 mostly means that a driver set none. But a simulation's clock
  // starts there, whatever the recorder's says.
  bool IsZeroATime() const {
    return zero_received_ &&
           least_stamp_ < std::abs(least_stamp_ - *zero_received_);
  }

  BagIndex Run(const std::vector<std::string>& files) {
    index_.files = files;
    for (file_ = 0; file_ < files.size(); ++file_) IndexFile();
    for (auto& [name, topic] : index_.topics) SortByTime(&topic.poses);
    return std::move(index_);
  }

 private:
  const std::string& path() const { return index_.files[file_]; }

  MessageHeader ReadStampedHeader(double received, MessageReader* reader) {
    MessageHeader header = reader->Header();
    if (header.stamp != 0) {
      least_stamp_ = std::min(least_stamp_, header.stamp);
    } else if (!keeps_zero_) {
      header.stamp = received;
      if (!zero_received_) zero_received_ = received;
    }
    return header;
  }

  void IndexFile() {
    auto& copy = index_.copies.emplace_back();
    // A recorder that is killed as it starts a new part leaves that one empty.
    const bool may_be_empty = file_ > 0 && file_ + 1 == index_.files.size();
    BagEnd end = BagEnd::kCutOff;
    if (!may_be_empty || BinaryFile(path()).size() > 0) {
      const BagFormat format = FormatOfBag(path());
      if (file_ > 0 && format != index_.format) {
        throw InputError(
            path(), 0,
            fmt::format("is of another format than {}, so they are "
                        "not parts of one recording; name one",
                        index_.files[0]));
      }
      index_.format = format;
      if (format == BagFormat::kSqlite) copy = RepairedCopy::IfNeeded(path());
      end = WalkBag(format, copy ? copy->path() : path(),
                    [&](const BagTopic& topic) { return Subscribe(topic); });
      if (copy) end = BagEnd::kCutOff;
    }
    // The walk of a cut-off file swallows errors, those of the limits too.
    CheckLimits();
    if (end == BagEnd::kCutOff) {
      index_.diagnostics.push_back(DiagnosticAt(
          "recording_cut_off", path(), 0,
          "the recording was cut off; the messages before the cut are used"));
    }
  }

  void CheckLimits() const {
    if (index_.topics.size() > kMaxBagTopics) {
      throw InputError(path(), 0,
                       fmt::format("there are more topics than the limit of {}",
                                   kMaxBagTopics));
    }
    if (entries_ > kMaxBagEntries) {
      throw InputError(
          path(), 0,
          fmt::format("there are more clouds, poses and transforms than the "
                      "limit of {}; filter or split the recording",
                      kMaxBagEntries));
    }
  }

  MessageHandler Subscribe(const BagTopic& declared) {
    const std::string name = FullTopicName(PrintableName(declared.name));
    const TopicKind kind = KindOfTopic(declared);
    IndexedTopic* topic = &index_.topics[name];
    CheckLimits();
    if (topic->kind == TopicKind::kOther) {
      topic->kind = kind;
      topic->is_livox = IsLivoxCloud(declared);
      topic->type = PrintableName(declared.type);
      if (!HasKnownEncoding(declared)) {
        topic->type += " in " + Quoted(declared.encoding);
      }
    }
    if (kind == TopicKind::kOther || kind != topic->kind) return nullptr;
    const MessageEncoding encoding = declared.encoding == "cdr"
                                         ? MessageEncoding::kCdr
                                         : MessageEncoding::kRos1;
    const bool is_static = name.find("tf_static") != std::string::npos;
    FrameTree* frames =
        kind == TopicKind::kTransforms
            ? &index_.frames_of_robots[name.substr(0, name.rfind('/') + 1)]
            : nullptr;
    return [=](const BagMessage& message) {
      try {
        MessageReader reader(message.bytes, encoding, path());
        if (frames != nullptr) {
          AddTransforms(message.received, is_static, &reader, frames);
        } else {
          Add(message, encoding, &reader, topic);
        }
      } catch (const InputError& error) {
        // It matters only if the topic is chosen.
        ++topic->unusable;
        if (topic->first_fault.empty()) topic->first_fault = error.what();
      }
      CheckLimits();
    };
  }

  void AddReading(const MessageHeader& header, MessageReader* reader,
                  IndexedTopic* topic) {
    // An IMU sends far more often than a scanner.
    constexpr double kLeastSeconds = 0.015;
    if (topic->readings.empty()) {
      topic->sensor_frame = header.frame;
    } else if (header.frame != topic->sensor_frame ||
               std::abs(header.stamp - topic->readings.back().time) <
                   kLeastSeconds) {
      return;
    }
    if (std::optional<TimedVector> reading = topic->kind == TopicKind::kImu
                                                 ? ReadImu(reader)
                                                 : ReadNavSatFix(reader)) {
      reading->time = header.stamp;
      topic->readings.push_back(*reading);
      ++entries_;
    }
  }

  void Add(const BagMessage& message, MessageEncoding encoding,
           MessageReader* reader, IndexedTopic* topic) {
    const MessageHeader header = ReadStampedHeader(message.received, reader);
    if (topic->kind == TopicKind::kImu || topic->kind == TopicKind::kFixes)
      return AddReading(header, reader, topic);
    ++entries_;
    if (topic->kind == TopicKind::kClouds) {
      topic->clouds.push_back(
          {header, message.received, file_, encoding, message.place});
      return;
    }
    const std::string body =
        topic->kind == TopicKind::kOdometry ? reader->Frame() : "";
    const Rigid3 pose = reader->Pose();
    if (topic->poses.empty()) {
      topic->world_frame = header.frame;
      topic->body_frame = body;
    }
    if (IsValidPose(pose) && header.frame == topic->world_frame &&
        body == topic->body_frame) {
      topic->poses.push_back({header.stamp, Normalized(pose)});
    } else {
      ++topic->unusable;
    }
  }

  void AddTransforms(double received, bool is_static, MessageReader* reader,
                     FrameTree* frames) {
    for (std::uint64_t left = reader->Unsigned(4);
         left > 0 && entries_ <= kMaxBagEntries; --left, ++entries_) {
      const MessageHeader header = ReadStampedHeader(received, reader);
      const std::string child = reader->Frame();
      const Rigid3 pose = reader->Pose();
      if (IsValidPose(pose)) {
        frames->Add(header.frame, child, {header.stamp, Normalized(pose)},
                    is_static);
      }
    }
  }

  const bool keeps_zero_;
  double least_stamp_ = HUGE_VAL;
  std::optional<double> zero_received_;  // Of the first stamp of 0.
  BagIndex index_;
  std::size_t file_ = 0;
  std::size_t entries_ = 0;
};

}  // namespace

BagIndex IndexBag(const std::vector<std::string>& files) {
  BagIndexer indexer(false);
  BagIndex index = indexer.Run(files);
  return indexer.IsZeroATime() ? BagIndexer(true).Run(files) : std::move(index);
}

bool IsOfAnotherRobot(const BagIndex& index, const std::string& topic,
                      const std::string& cloud_topic) {
  const auto& robots = index.frames_of_robots;
  // A single namespace needs no choice.
  return robots.size() - robots.count("/") > 1 &&
         std::any_of(robots.begin(), robots.end(), [&](const auto& robot) {
           return StartsWith(topic, robot.first) &&
                  !StartsWith(cloud_topic, robot.first);
         });
}

void ChooseFrames(const std::string& cloud_topic, BagIndex* index) {
  for (const auto& [robot, frames] : index->frames_of_robots) {
    if (!IsOfAnotherRobot(*index, robot, cloud_topic))
      index->frames.Adopt(frames);
  }
  index->frames.Finish();
}

std::string FullTopicName(const std::string& name) {
  return StartsWith(name, "/") ? name : "/" + name;
}

std::string ListTopics(const BagIndex& index,
                       const std::vector<TopicKind>& kinds) {
  std::string lines;
  for (const auto& [name, topic] : index.topics) {
    if (!kinds.empty() &&
        std::count(kinds.begin(), kinds.end(), topic.kind) == 0) {
      continue;
    }
    lines += fmt::format("\n  {} ({}", name, topic.type);
    if (topic.kind != TopicKind::kOther &&
        topic.kind != TopicKind::kTransforms) {
      const std::size_t count =
          topic.clouds.size() + topic.poses.size() + topic.readings.size();
      lines += fmt::format(", {} message{}", count, count == 1 ? "" : "s");
    }
    lines += ")";
  }
  return lines.empty() ? " none" : lines;
}

}  // namespace quadopt
