#include "quadopt/clouds/recordings/bag_poses.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/math/quantile.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/scan_sequence.h"

namespace quadopt {
namespace {

// As in "robot1/odom".
std::string WithoutNamespace(const std::string& name) {
  return Lowercase(name.substr(name.rfind('/') + 1));
}

// ROS's conventions, and the name that LOAM and its descendants use.
bool HasFixedName(const std::string& frame) {
  return IsOneOf(
      WithoutNamespace(frame),
      {"map", "odom", "odom_combined", "world", "earth", "utm", "camera_init"});
}

// Poses that say where a robot should go, not where it is.
bool IsCommandTopic(const std::string& topic) {
  const std::string name = Lowercase(topic);
  for (const std::string_view word : {"goal", "initialpose", "setpoint"}) {
    if (name.find(word) != std::string::npos) return true;
  }
  return false;
}

// The poses of `body` in `world`, from a topic or else from tf.
struct PoseTrack {
  std::string name;  // As pose_topic takes it.
  const IndexedTopic* topic = nullptr;
  std::string world;
  std::string body;
};

class PoseFinder {
 public:
  PoseFinder(const BagIndex& index, const PoseRequest& request,
             Diagnostics* diagnostics)
      : index_(index),
        frames_(index.frames),
        request_(request),
        clouds_are_fixed_(IsFixedFrame(index, request.cloud_frame)),
        diagnostics_(diagnostics) {}

  std::optional<BagPoses> Find() const {
    const std::optional<PoseTrack> track =
        request_.source.empty() ? ChooseTrack() : RequestedTrack();
    if (!track) return std::nullopt;
    const std::size_t covered = CountCovered(*track);
    if (covered == 0) {
      WarnOfUnusedTrack(*track);
      return std::nullopt;
    }
    if (covered < request_.stamps.size()) {
      Warn("scans_left_out",
           fmt::format("{} of the {} clouds are stamped outside the poses of "
                       "{}, and are left out",
                       request_.stamps.size() - covered, request_.stamps.size(),
                       track->name),
           {{"count", request_.stamps.size() - covered}});
    }
    if (track->topic != nullptr) WarnOfGaps(*track);
    BagPoses poses;
    poses.pose_from_sensor = MountOn(*track);
    poses.world_from_pose.reserve(request_.stamps.size());
    for (const double stamp : request_.stamps) {
      poses.world_from_pose.push_back(PoseAt(*track, stamp));
    }
    return poses;
  }

 private:
  void Warn(const char* code, const std::string& text,
            std::map<std::string, double> numbers = {}) const {
    diagnostics_->push_back(
        DiagnosticAt(code, request_.recording, 0, text, std::move(numbers)));
  }

  [[noreturn]] void Fail(const std::string& cause) const {
    throw InputError(request_.recording, 0, cause);
  }

  // A PoseStamped does not say whose pose it is.
  std::string LikelyBody() const {
    const std::string root = frames_.RigidRoot(request_.cloud_frame);
    std::string body = request_.cloud_frame;
    for (const std::string& frame : frames_.Lineage(request_.cloud_frame)) {
      if (IsFixedFrame(index_, frame)) break;
      body = frame;
      if (frame == root || WithoutNamespace(frame) == "base_link") break;
    }
    return body;
  }

  PoseTrack TrackOfTopic(const std::string& name,
                         const IndexedTopic& topic) const {
    return {name, &topic, topic.world_frame,
            topic.body_frame.empty() ? LikelyBody() : topic.body_frame};
  }

  // The nearest fixed frame above: odom is smooth, whereas map jumps.
  std::string WorldAbove(const std::string& body) const {
    const std::vector<std::string> lineage = frames_.Lineage(body);
    for (const std::string& frame : lineage) {
      if (IsFixedFrame(index_, frame) && !frames_.JoinsRigidly(frame, body)) {
        return frame;
      }
    }
    return lineage.back();
  }

  // The frames that move in a fixed one. Wheels and joints do not.
  std::vector<std::string> Vehicles() const {
    std::vector<std::string> vehicles;
    for (const std::string& frame : frames_.MovingFrames()) {
      const std::vector<std::string> lineage = frames_.Lineage(frame);
      if (lineage.size() > 1 && !IsFixedFrame(index_, frame) &&
          IsFixedFrame(index_, lineage[1])) {
        vehicles.push_back(frame);
      }
    }
    return vehicles;
  }

  // Either frame may be empty, and is then chosen.
  std::optional<PoseTrack> TrackInTf(std::string world,
                                     std::string body) const {
    if (body.empty()) {
      body = frames_.RigidRoot(request_.cloud_frame);
      if (clouds_are_fixed_ || frames_.Lineage(body).size() == 1) {
        const std::vector<std::string> vehicles = Vehicles();
        if (vehicles.size() != 1) return std::nullopt;
        body = vehicles[0];
      }
    }
    if (world.empty()) {
      world = clouds_are_fixed_ ? request_.cloud_frame : WorldAbove(body);
      // Then tf holds only the robot's joints.
      if (StartsWith(WithoutNamespace(world), "base")) return std::nullopt;
    }
    if (!frames_.Joins(world, body) || frames_.JoinsRigidly(world, body)) {
      return std::nullopt;
    }
    return PoseTrack{
        fmt::format("tf from {} to {}", Quoted(world), Quoted(body)), nullptr,
        world, body};
  }

  PoseTrack RequestedTrack() const {
    const std::string& source = request_.source;
    const auto topic = index_.topics.find(FullTopicName(source));
    const TopicKind kind =
        topic == index_.topics.end() ? TopicKind::kOther : topic->second.kind;
    if (kind == TopicKind::kOdometry || kind == TopicKind::kPoses) {
      if (topic->second.poses.empty())
        Fail(topic->first + " has no valid pose");
      return TrackOfTopic(topic->first, topic->second);
    }
    const bool names_frames = StartsWith(source, "tf:");
    if (kind != TopicKind::kTransforms && source != "tf" && !names_frames) {
      Fail(fmt::format(
          "`pose_topic` {} is none of the topics with poses:{}", Quoted(source),
          ListTopics(index_, {TopicKind::kOdometry, TopicKind::kPoses,
                              TopicKind::kTransforms})));
    }
    const std::string names = names_frames ? source.substr(3) : "";
    const std::size_t colon = std::min(names.find(':'), names.size());
    const auto frame = [](const std::string& name) {
      return name.substr(StartsWith(name, "/") ? 1 : 0);
    };
    if (const std::optional<PoseTrack> track =
            TrackInTf(frame(names.substr(0, colon)),
                      frame(names.substr(std::min(colon + 1, names.size()))))) {
      return *track;
    }
    Fail(fmt::format(
        "`pose_topic` {} finds no motion for the clouds' frame {}; give "
        "tf:WORLD:BODY. What moves in tf:{}",
        Quoted(source), Quoted(request_.cloud_frame), ListMovingFrames()));
  }

  std::string ListMovingFrames() const {
    std::string lines;
    for (const std::string& frame : frames_.MovingFrames()) {
      const std::vector<std::string> lineage = frames_.Lineage(frame);
      if (lineage.size() == 1) continue;
      lines += fmt::format("\n  {} in {}", Quoted(frame), Quoted(lineage[1]));
    }
    return lines.empty() ? " nothing" : lines;
  }

  std::vector<PoseTrack> TracksOfKind(TopicKind kind) const {
    std::vector<PoseTrack> tracks;
    if (kind == TopicKind::kTransforms) {
      if (const std::optional<PoseTrack> track = TrackInTf("", "")) {
        tracks.push_back(*track);
      }
      return tracks;
    }
    for (const auto& [name, topic] : index_.topics) {
      // Poses given in the robot's own frame are those of something it sees.
      const bool is_seen =
          kind == TopicKind::kPoses &&
          !IsFixedFrame(index_, topic.world_frame) &&
          !topic.world_frame.empty() &&
          frames_.JoinsRigidly(topic.world_frame, request_.cloud_frame);
      if (topic.kind == kind && !topic.poses.empty() && !is_seen &&
          !IsCommandTopic(name)) {
        tracks.push_back(TrackOfTopic(name, topic));
      }
    }
    return tracks;
  }

  // Odometry and tf name their body, so they come before bare poses.
  std::optional<PoseTrack> ChooseTrack() const {
    std::vector<PoseTrack> unused;
    for (const TopicKind kind :
         {TopicKind::kOdometry, TopicKind::kTransforms, TopicKind::kPoses}) {
      std::vector<PoseTrack> fitting;
      for (const PoseTrack& track : TracksOfKind(kind)) {
        const bool fits = 2 * CountCovered(track) >= request_.stamps.size();
        (fits ? fitting : unused).push_back(track);
      }
      if (fitting.size() == 1) return fitting[0];
      if (fitting.size() > 1) {
        Fail(
            "several topics have poses; choose one with `pose_topic`, or give "
            "`pose_topic: none`:" +
            ListTopics(index_, {TopicKind::kOdometry, TopicKind::kPoses,
                                TopicKind::kTransforms}));
      }
    }
    for (const PoseTrack& track : unused) WarnOfUnusedTrack(track);
    return std::nullopt;
  }

  // A sensor on a joint has no one mount, so the poses become its own.
  bool IsOnAJoint(const PoseTrack& track) const {
    return !clouds_are_fixed_ && !request_.has_mount &&
           frames_.Joins(track.body, request_.cloud_frame) &&
           !frames_.JoinsRigidly(track.body, request_.cloud_frame) &&
           !MeetOnlyInTheWorld(track.body, request_.cloud_frame);
  }

  // Whether their nearest common ancestor is a fixed frame. Two estimators'
  // frames for one robot are joined in that way, which is no mount.
  bool MeetOnlyInTheWorld(const std::string& a, const std::string& b) const {
    const std::vector<std::string> above_b = frames_.Lineage(b);
    for (const std::string& frame : frames_.Lineage(a)) {
      if (std::count(above_b.begin(), above_b.end(), frame) > 0) {
        return IsFixedFrame(index_, frame);
      }
    }
    return false;
  }

  std::optional<Rigid3> PoseAt(const PoseTrack& track, double time) const {
    const std::optional<Rigid3> pose =
        track.topic != nullptr ? PoseAtTime(track.topic->poses, time)
                               : frames_.AFromB(track.world, track.body, time);
    std::optional<Rigid3> before = Rigid3();
    std::optional<Rigid3> after = Rigid3();
    if (clouds_are_fixed_) {
      before = frames_.AFromB(request_.cloud_frame, track.world, time);
    } else if (IsOnAJoint(track)) {
      after = frames_.AFromB(track.body, request_.cloud_frame, time);
    }
    if (!pose || !before || !after) return std::nullopt;
    return *before * *pose * *after;
  }

  std::size_t CountCovered(const PoseTrack& track) const {
    return std::count_if(
        request_.stamps.begin(), request_.stamps.end(),
        [&](double stamp) { return PoseAt(track, stamp).has_value(); });
  }

  Rigid3 MountOn(const PoseTrack& track) const {
    const std::string& sensor = request_.cloud_frame;
    if (request_.has_mount || clouds_are_fixed_ || IsOnAJoint(track)) return {};
    if (!frames_.JoinsRigidly(track.body, sensor)) {
      Warn(
          "mount_assumed",
          fmt::format("tf does not say where the sensor {} sits on {}, so the "
                      "poses of {} "
                      "are taken as the sensor's; give `mount` if they are not",
                      Quoted(sensor), Quoted(track.body), track.name));
      return {};
    }
    if (track.topic != nullptr && track.topic->body_frame.empty() &&
        track.body != sensor) {
      Warn("mount_assumed",
           fmt::format("{} does not say whose poses it has; they are taken as "
                       "those of {}. "
                       "If they are the sensor's, give `mount: 0,0,0,0,0,0,1`",
                       track.name, Quoted(track.body)));
    }
    return frames_.AFromB(track.body, sensor, 0).value_or(Rigid3());
  }

  void WarnOfUnusedTrack(const PoseTrack& track) const {
    if (clouds_are_fixed_ &&
        !frames_.Joins(request_.cloud_frame, track.world)) {
      Warn("poses_unused", fmt::format("the poses of {} are not used: tf does "
                                       "not join their frame {} to "
                                       "the clouds' {}",
                                       track.name, Quoted(track.world),
                                       Quoted(request_.cloud_frame)));
      return;
    }
    const auto [first, last] =
        std::minmax_element(request_.stamps.begin(), request_.stamps.end());
    const std::size_t covered = CountCovered(track);
    const std::string span = track.topic == nullptr
                                 ? ""
                                 : fmt::format(", from {:.3f} to {:.3f} s,",
                                               track.topic->poses.front().time,
                                               track.topic->poses.back().time);
    Warn("poses_unused",
         fmt::format("the poses of {}{} cover {} of the {} clouds, from {:.3f} "
                     "to {:.3f} s, "
                     "and are not used; {}",
                     track.name, span, covered, request_.stamps.size(), *first,
                     *last,
                     covered == 0 ? "are they on another clock?"
                                  : "`pose_topic` would map only those clouds"),
         {{"covered", covered}});
  }

  void WarnOfGaps(const PoseTrack& track) const {
    const std::vector<TimedPose>& poses = track.topic->poses;
    if (track.topic->unusable > 0) {
      Warn("messages_left_out",
           fmt::format("{} messages of {} are damaged, hold no valid pose or "
                       "are in other "
                       "frames than the first, and are left out",
                       track.topic->unusable, track.name),
           {{"count", track.topic->unusable}});
    }
    std::vector<double> steps;
    for (std::size_t i = 1; i < poses.size(); ++i) {
      steps.push_back(poses[i].time - poses[i - 1].time);
    }
    // A gap is longer than both of these.
    constexpr double kGapSeconds = 1;
    constexpr double kGapInMedianSteps = 10;
    const double long_step =
        std::max(kGapSeconds, kGapInMedianSteps * Median(steps));
    std::size_t in_gaps = 0;
    for (const double stamp : request_.stamps) {
      const std::size_t after =
          std::partition_point(
              poses.begin(), poses.end(),
              [&](const TimedPose& pose) { return pose.time < stamp; }) -
          poses.begin();
      in_gaps += after > 0 && after < poses.size() &&
                 poses[after].time > stamp && steps[after - 1] > long_step;
    }
    if (in_gaps > 0) {
      Warn("pose_gaps",
           fmt::format("{} clouds fall in gaps of over {:.3g} s in {}, so "
                       "their poses are rough",
                       in_gaps, long_step, track.name),
           {{"count", in_gaps}, {"seconds", long_step}});
    }
  }

  const BagIndex& index_;
  const FrameTree& frames_;
  const PoseRequest& request_;
  const bool clouds_are_fixed_;
  Diagnostics* diagnostics_;
};

}  // namespace

bool IsFixedFrame(const BagIndex& index, const std::string& frame) {
  if (HasFixedName(frame)) return true;
  // Some odometry names the sensor's first place after the sensor.
  const auto is_a_body = [&](const auto& entry) {
    return entry.second.body_frame == frame;
  };
  const auto is_a_world = [&](const auto& entry) {
    return !entry.second.body_frame.empty() &&
           entry.second.world_frame == frame;
  };
  return !frame.empty() &&
         std::any_of(index.topics.begin(), index.topics.end(), is_a_world) &&
         std::none_of(index.topics.begin(), index.topics.end(), is_a_body);
}

std::optional<BagPoses> FindBagPoses(const BagIndex& index,
                                     const PoseRequest& request,
                                     Diagnostics* diagnostics) {
  return PoseFinder(index, request, diagnostics).Find();
}

}  // namespace quadopt
