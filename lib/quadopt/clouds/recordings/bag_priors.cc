#include "quadopt/clouds/recordings/bag_priors.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bag_poses.h"

namespace quadopt {
namespace {

class PriorFinder {
 public:
  PriorFinder(const std::string& scans, const BagIndex& index,
              const std::string& cloud_topic, const std::string& cloud_frame,
              ScanSequence* sequence)
      : scans_(scans),
        index_(index),
        cloud_topic_(cloud_topic),
        cloud_frame_(cloud_frame),
        sequence_(*sequence) {}

  void AddGravity(const std::string& requested) {
    const std::string name = Choose(TopicKind::kImu, "imu_topic", requested);
    if (name.empty()) return;
    const IndexedTopic& topic = index_.topics.at(name);
    const std::optional<Rigid3> mount = MountOf(topic);
    // An IMU that is turned in some unknown way would tilt the map.
    if (!mount && requested.empty()) {
      return Warn("priors_unused",
                  "tf does not say how the IMU of {} is mounted, so it is not "
                  "used; `imu_topic` takes it as turned like the scanner",
                  name);
    }
    WarnIfNone(
        AddGravityPriors(topic.readings,
                         mount.value_or(sequence_.pose_from_sensor).rotation,
                         &sequence_),
        name);
  }

  void AddFixes(const RecordingOptions& options) {
    const std::string name =
        Choose(TopicKind::kFixes, "gnss_topic", options.gnss_topic);
    if (name.empty()) return;
    const IndexedTopic& topic = index_.topics.at(name);
    const std::optional<Rigid3> mount = MountOf(topic);
    if (!mount && !options.antenna) {
      Warn("mount_assumed",
           "tf does not say where the antenna of {} sits, so it is taken as at "
           "the scanner; give `antenna` if it is not",
           name);
    }
    std::vector<TimedVector> fixes = topic.readings;
    ToEastNorthUp(&fixes, &sequence_);
    WarnIfNone(AddPositionPriors(
                   fixes,
                   options.antenna.value_or(
                       mount.value_or(sequence_.pose_from_sensor).translation),
                   &sequence_),
               name);
  }

 private:
  void Warn(const char* code, const char* pattern, const std::string& name) {
    sequence_.diagnostics.push_back(DiagnosticAt(
        code, scans_, 0, fmt::format(fmt::runtime(pattern), name)));
  }

  void WarnIfNone(int count, const std::string& name) {
    if (count > 0) return;
    Warn("priors_unused",
         "no message of {} is at the time of a cloud, so it is not used; is it "
         "on another clock?",
         name);
  }

  // Unasked, the topic whose name begins most like the clouds'. Empty for none.
  std::string Choose(TopicKind kind, const char* option,
                     const std::string& requested) {
    if (requested == "none") return "";
    std::string best;
    std::ptrdiff_t longest = 0;
    for (const auto& [name, topic] : index_.topics) {
      if (topic.kind != kind ||
          (requested.empty() ? IsOfAnotherRobot(index_, name, cloud_topic_)
                             : name != FullTopicName(requested)))
        continue;
      const std::ptrdiff_t shared =
          std::mismatch(name.begin(), name.end(), cloud_topic_.begin(),
                        cloud_topic_.end())
              .first -
          name.begin();
      const std::ptrdiff_t merit = topic.readings.empty() ? 1 : 1 + shared;
      if (merit <= longest) continue;
      longest = merit;
      best = name;
    }
    if (!best.empty() && index_.topics.at(best).readings.empty()) {
      Warn("priors_unused",
           "no message of {} has a whole and valid reading, so it is not used",
           best);
      return "";
    }
    if (!best.empty() || requested.empty()) return best;
    throw InputError(
        scans_, 0,
        fmt::format("`{}` {} is none of the topics with such readings:{}",
                    option, Quoted(requested), ListTopics(index_, {kind})));
  }

  // Pose-from-sensor, if tf tells it.
  std::optional<Rigid3> MountOf(const IndexedTopic& topic) const {
    if (IsFixedFrame(index_, cloud_frame_) ||
        !index_.frames.JoinsRigidly(cloud_frame_, topic.sensor_frame))
      return std::nullopt;
    return sequence_.pose_from_sensor *
           index_.frames.AFromB(cloud_frame_, topic.sensor_frame, 0)
               .value_or(Rigid3());
  }

  const std::string& scans_;
  const BagIndex& index_;
  const std::string& cloud_topic_;
  const std::string& cloud_frame_;
  ScanSequence& sequence_;
};

}  // namespace

void AddBagPriors(const std::string& scans, const BagIndex& index,
                  const std::string& cloud_topic,
                  const std::string& cloud_frame,
                  const RecordingOptions& options, ScanSequence* sequence) {
  PriorFinder finder(scans, index, cloud_topic, cloud_frame, sequence);
  finder.AddGravity(options.imu_topic);
  finder.AddFixes(options);
}

}  // namespace quadopt
