#include "quadopt/clouds/recordings/bag_scans.h"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bag_index.h"
#include "quadopt/clouds/recordings/bag_poses.h"
#include "quadopt/clouds/recordings/bag_priors.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/bags/chunks.h"
#include "quadopt/clouds/recordings/point_cloud2.h"
#include "quadopt/clouds/recordings/sensor_messages.h"

namespace quadopt {
namespace {

std::string ChooseCloudTopic(const std::string& scans, const BagIndex& index,
                             const std::string& requested) {
  std::vector<std::string> names;
  for (const auto& [name, topic] : index.topics) {
    if (!topic.clouds.empty()) names.push_back(name);
  }
  for (const auto& [name, topic] : index.topics) {
    if (topic.kind == TopicKind::kClouds && topic.clouds.empty() &&
        !topic.first_fault.empty() && index.diagnostics.empty() &&
        (names.empty() || name == FullTopicName(requested)))
      throw InputError("", 0,
                       fmt::format("{} (in {})", topic.first_fault, name));
  }
  if (names.empty()) {
    throw InputError(
        scans, 0,
        fmt::format(
            "no topic has a sensor_msgs/PointCloud2{}. The topics:{}",
            index.diagnostics.empty() ? "" : " before the file is cut off",
            ListTopics(index)));
  }
  if (requested.empty() && names.size() == 1) return names[0];
  if (!requested.empty() &&
      std::count(names.begin(), names.end(), FullTopicName(requested)) > 0) {
    return FullTopicName(requested);
  }
  throw InputError(scans, 0,
                   (requested.empty()
                        ? "several topics have clouds; choose one with `topic`:"
                        : "`topic` " + Quoted(requested) +
                              " is none of those with clouds:") +
                       ListTopics(index, {TopicKind::kClouds}));
}

// Two sensors may share a topic, but a recording has one mount. Returns how
// many clouds were left out.
std::size_t KeepCommonestFrame(std::vector<IndexedCloud>* clouds) {
  std::map<std::string, std::size_t> counts;
  for (const IndexedCloud& cloud : *clouds) ++counts[cloud.header.frame];
  const auto commonest = std::max_element(
      counts.begin(), counts.end(),
      [](const auto& a, const auto& b) { return a.second < b.second; });
  const std::size_t others = clouds->size() - commonest->second;
  DropIf([&](const auto& one) { return one.header.frame != commonest->first; },
         clouds);
  return others;
}

// By their stamps. Where the sensor's clock jumps back or stands still, by the
// recorder's instead, and then this returns false.
bool SortByStamp(std::vector<IndexedCloud>* clouds) {
  constexpr double kLongestDelay = 1;  // In seconds, of one cloud past another.
  SortByKey(&IndexedCloud::received, clouds);
  const auto jumps_back = [](const IndexedCloud& a, const IndexedCloud& b) {
    return b.header.stamp < a.header.stamp - kLongestDelay;
  };
  const bool stands_still =
      clouds->front().header.stamp == clouds->back().header.stamp &&
      clouds->front().received < clouds->back().received;
  if (stands_still || std::adjacent_find(clouds->begin(), clouds->end(),
                                         jumps_back) != clouds->end()) {
    for (IndexedCloud& cloud : *clouds) cloud.header.stamp = cloud.received;
    return false;
  }
  SortByKey([](const IndexedCloud& each) { return each.header.stamp; }, clouds);
  return true;
}

// At least one, in the order of time and all in one frame.
std::vector<IndexedCloud> CloudsOfTopic(const std::string& scans,
                                        const std::string& name,
                                        const IndexedTopic& topic,
                                        Diagnostics* diagnostics) {
  const auto warn = [&](const char* code, const std::string& text,
                        std::map<std::string, double> numbers = {}) {
    diagnostics->push_back(
        DiagnosticAt(code, scans, 0, text, std::move(numbers)));
  };
  if (topic.unusable > 0) {
    warn("messages_left_out",
         fmt::format("{} messages of {} are damaged, and are left out",
                     topic.unusable, name),
         {{"count", topic.unusable}});
  }
  std::vector<IndexedCloud> clouds = topic.clouds;
  if (const std::size_t others = KeepCommonestFrame(&clouds)) {
    warn("messages_left_out",
         fmt::format("{} clouds of {} are in other frames than {}, and are "
                     "left out",
                     others, name, Quoted(clouds[0].header.frame)),
         {{"count", others}});
  }
  if (!SortByStamp(&clouds)) {
    warn("stamps_replaced",
         fmt::format("the stamps of {} jump back or stand still, so the times "
                     "when its clouds were recorded are used",
                     name));
  }
  return clouds;
}

std::vector<PosedScan> ScansOfClouds(const BagIndex& index,
                                     const std::string& topic,
                                     const std::vector<IndexedCloud>& clouds) {
  const auto cache = std::make_shared<ChunkCache>();
  const auto parse =
      index.topics.at(topic).is_livox ? ParseLivoxCloud : ParsePointCloud2;
  std::vector<PosedScan> scans;
  scans.reserve(clouds.size());
  for (const IndexedCloud& cloud : clouds) {
    const std::string& path = index.files[cloud.file];
    const auto read = [cache, path, topic, cloud, format = index.format, parse,
                       copy = index.copies[cloud.file]] {
      return parse(
          format == BagFormat::kSqlite
              ? ReadSqliteMessage(copy ? copy->path() : path,
                                  cloud.place.offset)
              : cache->ReadMessage(path, cloud.place),
          cloud.encoding,
          fmt::format("{}: {} at {:.3f} s", path, topic, cloud.header.stamp));
    };
    scans.push_back({path, {}, cloud.header.stamp, read});
  }
  return scans;
}

}  // namespace

ScanSequence OpenBag(const std::string& scans,
                     const std::vector<std::string>& files,
                     const std::string& poses,
                     const RecordingOptions& options) {
  BagIndex index = IndexBag(files);
  const std::string topic = ChooseCloudTopic(scans, index, options.topic);
  ChooseFrames(topic, &index);
  ScanSequence sequence;
  sequence.origin = options.origin;
  sequence.has_poses = false;
  sequence.diagnostics = index.diagnostics;
  for (const std::string& part : MissingBagParts(scans)) {
    sequence.diagnostics.push_back(DiagnosticAt(
        "bag_part_missing", scans, 0,
        fmt::format("metadata.yaml lists {}, which is missing", Quoted(part))));
  }
  const std::vector<IndexedCloud> clouds = CloudsOfTopic(
      scans, topic, index.topics.at(topic), &sequence.diagnostics);
  sequence.scans = ScansOfClouds(index, topic, clouds);

  const std::string& frame = clouds[0].header.frame;
  if (!poses.empty()) {
    PairWithPoses(scans, poses, options.pairing, &sequence);
  } else if (options.pose_topic != "none") {
    PoseRequest request = {scans,
                           options.pose_topic,
                           frame,
                           {},
                           options.pose_from_sensor.has_value()};
    for (const IndexedCloud& cloud : clouds) {
      request.stamps.push_back(cloud.header.stamp);
    }
    if (const std::optional<BagPoses> found =
            FindBagPoses(index, request, &sequence.diagnostics)) {
      KeepPosedScans(found->world_from_pose, &sequence);
      sequence.pose_from_sensor = found->pose_from_sensor;
    }
  }
  if (options.pose_from_sensor) {
    sequence.pose_from_sensor = *options.pose_from_sensor;
  }
  if (options.priors.empty())
    AddBagPriors(scans, index, topic, frame, options, &sequence);
  if (IsFixedFrame(index, frame)) {
    MoveCloudsBackToSensor(&sequence);
    sequence.diagnostics.push_back(DiagnosticAt(
        "clouds_in_fixed_frame", scans, 0,
        fmt::format("the clouds of {} are already in the fixed frame {}; {}",
                    topic, Quoted(frame),
                    sequence.has_poses
                        ? "each is moved back by its pose"
                        : "with no poses the sensor's path is unknown, and "
                          "each is taken as seen from that frame's origin")));
  }
  return sequence;
}

}  // namespace quadopt
