#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <set>

#include "quadopt/io/cut_off_check.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/g2o_geometry.h"
#include "quadopt/io/text/g2o_offsets.h"
#include "quadopt/io/text/sigma_table.h"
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

bool IsPlainInformation(const Noise& noise) {
  return noise.information.size() == 6 && !noise.trusted && !noise.kernel;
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
    // Otherwise a vertex's tag says so.
    if (graph_.planar && std::none_of(graph_.poses.begin(), graph_.poses.end(),
                                      [](const Pose& pose) {
                                        return pose.world_from_pose.has_value();
                                      }))
      out_.Start(Tag::kPlanar).End();
    if (offset_.value_or(0) != 0) {
      out_.Start(Tag::kLandmarkOffset).Integer(*offset_).End();
    }
    if (!IsEmpty(graph_.observation_sigma)) {
      out_.Start(Tag::kObservationSigma).Fields(graph_.observation_sigma).End();
    }
    for (const Pose& pose : graph_.poses) {
      out_.WritePose(pose, UsualDialect(graph_.planar));
      if (pose.fixed) out_.Start(Tag::kFix).Integer(pose.id).End();
    }
    for (const Landmark& landmark : graph_.landmarks) Write(landmark);
    // g2o's own files have the edges between poses first.
    std::vector<const MeasurementKind*> kinds = KindsInFiles();
    std::stable_partition(kinds.begin(), kinds.end(),
                          [](const MeasurementKind* kind) {
                            return kind->names.list == "odometry";
                          });
    for (const MeasurementKind* kind : kinds) {
      for (int i = 0; i < kind->Count(graph_); ++i) {
        if (!WriteWithG2oTag(kind->names.list, i))
          out_.Text(kind->names.tag).Fields(kind->At(graph_, i)).End();
      }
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
        .Position(*landmark.shape.position)
        .End();
    out_.WriteVertexData(landmark);
    if (landmark.fixed) out_.Start(Tag::kFix).Integer(id).End();
  }

  // Each writes the record and returns true, if a tag of g2o's says all of it.
  bool WriteWithG2oTag(std::string_view list, int i) {
    if (list == "observations") return Write(graph_.observations[i]);
    if (list == "odometry") return Write(graph_.odometry[i]);
    if (list == "priors") return Write(graph_.priors[i]);
    if (list == "landmark_priors") return Write(graph_.landmark_priors[i]);
    return list == "relations" && Write(graph_.relations[i]);
  }

  bool Write(const Odometry& odometry) {
    if (odometry.to_from_sensor || odometry.error_in_world ||
        !PrepareInformation(Tag::kPoseEdge, odometry.noise, {})) {
      return false;
    }
    out_.Start(Tag::kPoseEdge).Integer(odometry.from).Integer(odometry.to);
    out_.Transform(odometry.from_from_to).Information(information_).End();
    return true;
  }

  bool Write(const Observation& seen) {
    const int place = landmarks_[seen.landmark];
    if (!offset_ || place < 0 ||
        graph_.landmarks[place].type != ShapeType::kPoint ||
        !IsPositionAlone(seen.shape) || seen.points || seen.mount ||
        !PrepareInformation(Tag::kPointEdge, seen.noise,
                            graph_.observation_sigma)) {
      return false;
    }
    const std::optional<Id> offset = OffsetId(std::nullopt);
    out_.Start(Tag::kPointEdge)
        .Integer(seen.pose)
        .Integer(seen.landmark + *offset_);
    if (offset) out_.Integer(*offset);
    out_.Position(*seen.shape.position).Information(information_).End();
    return true;
  }

  bool Write(const PosePrior& prior) {
    const std::optional<Rigid3>& sensor = prior.pose_from_sensor;
    const Tag tag = prior.quaternion ? Tag::kPosePrior
                    : graph_.planar  ? Tag::kPositionPrior
                                     : Tag::kOffsetPositionPrior;
    // g2o ignores a position prior's offset, and the identity reads as none.
    if (!prior.position || prior.mount ||
        (sensor &&
         (graph_.planar || !prior.quaternion || IsIdentity(*sensor))) ||
        !PrepareInformation(tag, prior.noise, {})) {
      return false;
    }
    const std::optional<Id> offset = OffsetId(sensor);
    out_.Start(tag).Integer(prior.pose);
    if (offset) out_.Integer(*offset);
    if (prior.quaternion) {
      out_.Transform({*prior.quaternion, *prior.position});
    } else {
      out_.Position(*prior.position);
    }
    out_.Information(information_).End();
    return true;
  }

  bool IsG2oVertex(Id landmark) const {
    return offset_ && landmarks_[landmark] >= 0 &&
           IsG2oPoint(graph_.landmarks[landmarks_[landmark]]);
  }

  bool Write(const LandmarkPrior& prior) {
    if (!prior.position || !prior.size.empty() ||
        !IsG2oVertex(prior.landmark) || !IsPlainInformation(prior.noise))
      return false;
    out_.Start(Tag::kPointPrior).Integer(prior.landmark + *offset_);
    out_.Position(*prior.position).Information(prior.noise.information).End();
    return true;
  }

  bool Write(const Relation& relation) {
    if (relation.difference.size() != 3 || relation.origin ||
        !IsG2oVertex(relation.first) || !IsG2oVertex(relation.second) ||
        !IsPlainInformation(relation.noise))
      return false;
    out_.Start(Tag::kPointDifference)
        .Integer(relation.first + *offset_)
        .Integer(relation.second + *offset_);
    out_.Position(Eigen::Vector3d(relation.difference.data()))
        .Information(relation.noise.information)
        .End();
    return true;
  }

  // Writes the offset's line unless an earlier one serves. Empty in the plane,
  // whose tags name no offset.
  std::optional<Id> OffsetId(const std::optional<Rigid3>& sensor) {
    if (graph_.planar) return std::nullopt;
    if (!sensor && identity_id_) return *identity_id_;
    out_.Start(Tag::kOffset).Integer(next_offset_id_);
    out_.Transform(sensor.value_or(Rigid3())).End();
    if (!sensor) identity_id_ = next_offset_id_;
    return next_offset_id_++;
  }

  // Sets information_ for a g2o tag, first writing any line that the reader
  // needs to get the sigmas back. False if the tag would lose something.
  bool PrepareInformation(Tag tag, const Noise& noise, const Sigma& fallback) {
    // The text of a planar graph does not keep the form of its noise anyway.
    if (noise.trusted || noise.kernel || HasAxes(noise.sigma) ||
        HasAxes(fallback) || (!noise.covariance.empty() && !graph_.planar))
      return false;
    const bool turns = HasRotationRows(tag);
    const Sigma& sigma = noise.sigma;
    information_ = InformationOf(noise);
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
      if (!graph_.planar && !DeclareSigma(key, sigma, turns)) return false;
      information_ = InformationOf(key);
    }
    if (turns && !graph_.planar) ScaleRotationRows(2, &information_);
    return true;
  }

  // Writes the line that ties this information to its sigmas, unless an earlier
  // one does. False if the information already stands for something else.
  bool DeclareSigma(const SigmaKey& key, const Sigma& sigma, bool turns) {
    if (plain_keys_.count(key) != 0) return false;
    const auto [entry, is_new] = sigmas_.emplace(key, sigma);
    if (is_new) {
      const auto [tag, translation, rotation] = key;
      Noise both = {sigma, {translation}};
      // g2o's rotation error is half of ours.
      if (turns) both.information.push_back(4 * rotation);
      out_.Start(Tag::kSigma).Text(" ").Start(tag).Fields(both).End();
    }
    return entry->second == sigma;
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

Diagnostics DescribeIdsBeyondG2o(const Graph& graph) {
  std::vector<Id> ids;
  const auto check = [&](Id id) {
    if (id < 0 || id > std::numeric_limits<int>::max()) ids.push_back(id);
  };
  for (const Pose& pose : graph.poses) check(pose.id);
  const std::optional<Id> offset = LandmarkOffset(graph);
  for (const Landmark& landmark : graph.landmarks) {
    if (offset && IsG2oPoint(landmark)) check(landmark.id + *offset);
  }
  if (ids.empty()) return {};
  return {Diagnostic{
      "ids_beyond_g2o",
      fmt::format(
          "g2o cannot load this text: it takes ids from 0 to {}, and {} of the "
          "vertices' lie outside, such as {}. quadopt reads them",
          std::numeric_limits<int>::max(), ids.size(), ids.back()),
      {{"count", ids.size()}}}};
}

void WriteTextGraph(const Graph& graph, OutputFile* output) {
  TextGraphWriter(graph, output).Write();
}

}  // namespace quadopt
