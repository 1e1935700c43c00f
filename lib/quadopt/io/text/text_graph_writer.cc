#include <algorithm>
#include <limits>
#include <set>

#include "quadopt/io/cut_off.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/g2o_geometry.h"
#include "quadopt/io/text/g2o_records.h"
#include "quadopt/io/text/text_lines.h"

namespace quadopt {
namespace {

bool IsPositionAlone(const ShapeRecord& shape) {
  return shape.position && !shape.direction && !shape.quaternion &&
         shape.size.empty() && !shape.quadric;
}

bool IsG2oPoint(const Landmark& landmark) {
  return landmark.type == ShapeType::kPoint && IsPositionAlone(landmark.shape);
}

// g2o numbers all vertices together. Where a point shares a pose's number, this
// is a power of ten that lifts every landmark clear; empty if none can.
std::optional<Id> LandmarkOffset(const Graph& graph) {
  const IdIndex poses(graph.poses);
  if (std::none_of(graph.landmarks.begin(), graph.landmarks.end(),
                   [&](const Landmark& landmark) {
                     return IsG2oPoint(landmark) && poses[landmark.id] >= 0;
                   })) {
    return 0;
  }
  const auto by_id = [](const auto& a, const auto& b) { return a.id < b.id; };
  const Id last_pose =
      std::max_element(graph.poses.begin(), graph.poses.end(), by_id)->id;
  const auto [first, last] = std::minmax_element(graph.landmarks.begin(),
                                                 graph.landmarks.end(), by_id);
  constexpr Id kMax = std::numeric_limits<Id>::max();
  for (Id offset = 10; offset < kMax / 10 && last->id <= kMax - offset;
       offset *= 10) {
    if (first->id + offset > last_pose) return offset;
  }
  return std::nullopt;
}

class TextGraphWriter {
 public:
  TextGraphWriter(const Graph& graph, OutputFile* output)
      : graph_(graph),
        landmarks_(graph.landmarks),
        offset_(LandmarkOffset(graph)),
        out_(graph, offset_.value_or(0), output) {}

  void Write() {
    out_.Text(kOpeningComment).End();
    if (offset_.value_or(0) != 0) {
      out_.Start(Tag::kLandmarkOffset).Integer(*offset_).End();
    }
    if (!IsEmpty(graph_.observation_sigma)) {
      out_.Start(Tag::kObservationSigma).Fields(graph_.observation_sigma).End();
    }
    for (const Pose& pose : graph_.poses) {
      out_.WritePose(pose);
      if (pose.fixed) out_.Start(Tag::kFix).Integer(pose.id).End();
    }
    for (const Landmark& landmark : graph_.landmarks) Write(landmark);
    for (const Odometry& odometry : graph_.odometry) Write(odometry);
    for (const Observation& seen : graph_.observations) Write(seen);
    for (const PosePrior& prior : graph_.priors) Write(prior);
    for (const LandmarkPrior& prior : graph_.landmark_priors) {
      out_.Start(Tag::kOwnLandmarkPrior).Fields(prior).End();
    }
    for (const Relation& relation : graph_.relations) {
      out_.Start(Tag::kOwnRelation).Fields(relation).End();
    }
    out_.Text(kClosingComment).End();
  }

 private:
  void Write(const Landmark& landmark) {
    if (!offset_ || !IsG2oPoint(landmark)) {
      return out_.Start(Tag::kOwnLandmark).Fields(landmark).End();
    }
    const Id id = landmark.id + *offset_;
    out_.Start(Tag::kPointVertex)
        .Integer(id)
        .Numbers(*landmark.shape.position)
        .End();
    out_.VertexData(Tag::kLandmarkData, id, {}, landmark.uncertainty);
    if (landmark.fixed) out_.Start(Tag::kFix).Integer(id).End();
  }

  void Write(const Odometry& odometry) {
    if (!PrepareInformation(Tag::kPoseEdge, odometry.noise, {})) {
      return out_.Start(Tag::kOwnOdometry).Fields(odometry).End();
    }
    out_.Start(Tag::kPoseEdge).Integer(odometry.from).Integer(odometry.to);
    out_.Transform(odometry.from_from_to).Numbers(information_).End();
  }

  void Write(const Observation& seen) {
    const int place = landmarks_[seen.landmark];
    if (!offset_ || place < 0 ||
        graph_.landmarks[place].type != ShapeType::kPoint ||
        !IsPositionAlone(seen.shape) || seen.points || seen.mount ||
        !PrepareInformation(Tag::kPointEdge, seen.noise,
                            graph_.observation_sigma)) {
      return out_.Start(Tag::kOwnObservation).Fields(seen).End();
    }
    const Id offset = OffsetId(std::nullopt);
    out_.Start(Tag::kPointEdge).Integer(seen.pose);
    out_.Integer(seen.landmark + *offset_).Integer(offset);
    out_.Numbers(*seen.shape.position).Numbers(information_).End();
  }

  void Write(const PosePrior& prior) {
    const std::optional<Rigid3>& sensor = prior.pose_from_sensor;
    const Tag tag =
        prior.quaternion ? Tag::kPosePrior : Tag::kOffsetPositionPrior;
    // g2o ignores a position prior's offset, and the identity reads as none.
    if (!prior.position ||
        (sensor && (!prior.quaternion || IsIdentity(*sensor))) ||
        !PrepareInformation(tag, prior.noise, {})) {
      return out_.Start(Tag::kOwnPrior).Fields(prior).End();
    }
    const Id offset = OffsetId(sensor);
    out_.Start(tag)
        .Integer(prior.pose)
        .Integer(offset)
        .Numbers(*prior.position);
    if (prior.quaternion) out_.Numbers(prior.quaternion->coeffs());
    out_.Numbers(information_).End();
  }

  // Writes the offset's line unless an earlier one serves.
  Id OffsetId(const std::optional<Rigid3>& sensor) {
    if (!sensor && identity_id_) return *identity_id_;
    out_.Start(Tag::kOffset).Integer(next_offset_id_);
    out_.Transform(sensor.value_or(Rigid3())).End();
    if (!sensor) identity_id_ = next_offset_id_;
    return next_offset_id_++;
  }

  // Sets information_ for a g2o tag, first writing any line that the reader
  // needs to get the sigmas back. False if the tag would lose something.
  bool PrepareInformation(Tag tag, const Noise& noise, const Sigma& fallback) {
    if (noise.trusted) return false;
    const bool turns = tag == Tag::kPoseEdge || tag == Tag::kPosePrior;
    const Sigma& sigma = noise.sigma;
    information_ = noise.information;
    if (!information_.empty()) {
      if (information_.size() != (turns ? 21 : 6)) return false;
      if (const auto key = SigmaKeyOf(tag, information_)) {
        if (sigmas_.count(*key) != 0) return false;
        plain_keys_.insert(*key);
      }
    } else if (!IsEmpty(sigma) || fallback.translation) {
      const auto shift =
          sigma.translation ? sigma.translation : fallback.translation;
      if (!shift || (turns && !sigma.rotation)) return false;
      const auto weight = [](double s) { return (1 / s) * (1 / s); };
      const SigmaKey key = {tag, weight(*shift),
                            turns ? weight(*sigma.rotation) : 0};
      if (!Declare(key, sigma, turns)) return false;
      information_ = InformationOf(key);
    }
    if (turns) ScaleRotationRows(2, &information_);
    return true;
  }

  bool Declare(const SigmaKey& key, const Sigma& sigma, bool turns) {
    if (plain_keys_.count(key) != 0) return false;
    const auto [entry, is_new] = sigmas_.emplace(key, sigma);
    if (is_new) {
      const auto [tag, translation, rotation] = key;
      Noise both = {sigma, {translation}};
      if (turns) both.information.push_back(4 * rotation);
      out_.Start(Tag::kSigma).Text(" ").Start(tag).Fields(both).End();
    }
    const Sigma& declared = entry->second;
    return declared.rotation == sigma.rotation && declared.size == sigma.size &&
           declared.translation == sigma.translation;
  }

  const Graph& graph_;
  const IdIndex landmarks_;
  const std::optional<Id> offset_;
  TextLines out_;
  UpperTriangle information_;
  SigmaTable sigmas_;
  std::set<SigmaKey> plain_keys_;  // Written as information, and meant so.
  std::optional<Id> identity_id_;
  Id next_offset_id_ = 0;
};

}  // namespace

void WriteTextGraph(const Graph& graph, OutputFile* output) {
  TextGraphWriter(graph, output).Write();
}

}  // namespace quadopt
