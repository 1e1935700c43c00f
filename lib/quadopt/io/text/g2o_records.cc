#include "quadopt/io/text/g2o_records.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/reserve.h"
#include "quadopt/io/cut_off.h"
#include "quadopt/io/text/g2o_geometry.h"

namespace quadopt {
namespace {

Rigid3 TransformAt(const double* values) {
  return {Eigen::Quaterniond(values + 3), Eigen::Vector3d(values)};
}

UpperTriangle TailOf(const G2oLine& line) {
  if (!line.has_tail) return {};
  const double* first = line.values.data() + line.layout->values;
  return {first, first + line.layout->tail};
}

template <typename Record>
int NextPlace(const std::vector<Record>& records) {
  return static_cast<int>(records.size());
}

template <typename Record>
Record& AddRecord(const G2oLine& line, size_t expected,
                  std::vector<Record>* records) {
  MakeRoom(expected, records);
  Record& record = records->emplace_back();
  record.line = line.line;
  return record;
}

bool HasRotationRows(Tag tag) {
  return tag == Tag::kPoseEdge || tag == Tag::kPosePrior;
}

}  // namespace

UpperTriangle InformationOf(const SigmaKey& key) {
  const auto [tag, t, r] = key;
  if (!HasRotationRows(tag)) return {t, 0, 0, t, 0, t};
  return {t, 0, 0, 0, 0, 0, t, 0, 0, 0, 0, t, 0, 0, 0, r, 0, 0, r, 0, r};
}

std::optional<SigmaKey> SigmaKeyOf(Tag tag, const UpperTriangle& information) {
  if (information.empty()) return std::nullopt;
  const SigmaKey key = {tag, information.front(),
                        HasRotationRows(tag) ? information.back() : 0};
  if (InformationOf(key) != information) return std::nullopt;
  return key;
}

void G2oRecords::Fail(int line, const std::string& cause) const {
  throw InputError(graph_.file, line, cause);
}

void G2oRecords::Add(const G2oLine& line, size_t expected) {
  const Tag tag = line.layout->tag;
  switch (tag) {
    case Tag::kPoseVertex:
    case Tag::kPointVertex:
    case Tag::kPlaneVertex:
    case Tag::kLineVertex:
      return AddVertex(line, expected);
    case Tag::kPointEdge:
    case Tag::kPlaneEdge:
    case Tag::kMountedPlaneEdge:
    case Tag::kLineEdge:
      return AddObservation(line, expected);
    case Tag::kNormalPrior:
    case Tag::kDistancePrior:
      return AddPlanePrior(line);
    case Tag::kSamePlanes:
    case Tag::kParallelPlanes:
    case Tag::kPerpendicularPlanes:
      return AddRelation(line);
    case Tag::kOffset: {
      const Rigid3 offset = TransformAt(line.values.data());
      if (offset.rotation.coeffs().stableNorm() < 1e-12) {
        Fail(line.line,
             "the quaternion is zero; no rotation is written 0 0 0 1");
      }
      if (!offsets_.emplace(line.ids[0], offset).second) {
        Fail(line.line, fmt::format("duplicate offset id {}", line.ids[0]));
      }
      return;
    }
    case Tag::kPoseEdge: {
      odometry_.push_back({tag, NextPlace(graph_.odometry), 0});
      Odometry& odometry = AddRecord(line, expected, &graph_.odometry);
      odometry.from = line.ids[0];
      odometry.to = line.ids[1];
      odometry.from_from_to = TransformAt(line.values.data());
      odometry.noise.information = PoseInformation(line);
      return;
    }
    default:
      return AddPosePrior(line);
  }
}

UpperTriangle G2oRecords::PoseInformation(const G2oLine& line) const {
  UpperTriangle information = TailOf(line);
  // g2o's rotation error is half of ours.
  if (options_.rotation_information == RotationInformation::kG2o) {
    ScaleRotationRows(0.5, &information);
  }
  return information;
}

void G2oRecords::AddVertex(const G2oLine& line, size_t expected) {
  const double* values = line.values.data();
  if (line.layout->tag == Tag::kPoseVertex) {
    Pose& pose = AddRecord(line, expected / 16, &graph_.poses);
    pose.id = line.ids[0];
    pose.world_from_pose = TransformAt(values);
    return;
  }
  Landmark& landmark = AddRecord(line, 0, &graph_.landmarks);
  landmark.id = line.ids[0];
  if (line.layout->tag == Tag::kPointVertex) {
    landmark.shape.position = Eigen::Vector3d(values);
  } else if (line.layout->tag == Tag::kPlaneVertex) {
    landmark.type = ShapeType::kPlane;
    landmark.shape = PlaneFromG2o(values);
  } else {
    landmark.type = ShapeType::kLine;
    landmark.shape = LineFromG2o(values);
  }
}

void G2oRecords::AddObservation(const G2oLine& line, size_t expected) {
  const Tag tag = line.layout->tag;
  const double* values = line.values.data();
  MakeRoom(expected, &observations_);
  observations_.push_back({tag, NextPlace(graph_.observations), line.ids[2]});
  Observation& observation = AddRecord(line, expected, &graph_.observations);
  observation.pose = line.ids[0];
  observation.landmark = line.ids[1];
  ShapeRecord& shape = observation.shape;
  UpperTriangle& information = observation.noise.information;
  information = TailOf(line);
  if (tag == Tag::kPointEdge) {
    shape.position = Eigen::Vector3d(values);
  } else if (tag == Tag::kLineEdge) {
    shape = LineFromG2o(values);
    information = LineInformationFromG2o(shape, information);
  } else {
    shape = PlaneFromG2o(values);
    information = PlaneInformationFromG2o(shape, information);
    if (tag == Tag::kMountedPlaneEdge) observation.mount = line.ids[2];
  }
}

void G2oRecords::AddPosePrior(const G2oLine& line) {
  const Tag tag = line.layout->tag;
  const double* values = line.values.data();
  priors_.push_back({tag, NextPlace(graph_.priors), line.ids[1]});
  PosePrior& prior = AddRecord(line, 0, &graph_.priors);
  prior.pose = line.ids[0];
  UpperTriangle& information = prior.noise.information;
  information = TailOf(line);
  if (tag == Tag::kPosePrior) {
    prior.position = Eigen::Vector3d(values);
    prior.quaternion = Eigen::Quaterniond(values + 3);
    information = PoseInformation(line);
  } else if (tag == Tag::kXyPrior) {
    if (!line.has_tail) {
      Fail(line.line,
           "a prior on x and y needs its 3 numbers of information: a default "
           "sigma would hold z too");
    }
    prior.position = Eigen::Vector3d(values[0], values[1], 0);
    information = {values[2], values[3], 0, values[4], 0, 0};
  } else if (tag == Tag::kDirectionPrior) {
    prior.world_direction = Eigen::Vector3d(values);
    prior.measured_direction = Eigen::Vector3d(values + 3);
  } else if (tag == Tag::kRotationPrior) {
    prior.quaternion =
        Eigen::Quaterniond(values[0], values[1], values[2], values[3]);
    information = QuaternionInformationFromG2o(*prior.quaternion, information);
  } else {
    prior.position = Eigen::Vector3d(values);
  }
}

void G2oRecords::AddPlanePrior(const G2oLine& line) {
  const Tag tag = line.layout->tag;
  plane_priors_.push_back({tag, NextPlace(graph_.landmark_priors), 0});
  LandmarkPrior& prior = AddRecord(line, 0, &graph_.landmark_priors);
  prior.landmark = line.ids[0];
  prior.noise.information = TailOf(line);
  if (tag == Tag::kNormalPrior) {
    prior.direction = Eigen::Vector3d(line.values.data());
  } else {
    prior.distance = line.values[0];
  }
}

void G2oRecords::AddRelation(const G2oLine& line) {
  const Tag tag = line.layout->tag;
  relations_.push_back({tag, NextPlace(graph_.relations), 0});
  Relation& relation = AddRecord(line, 0, &graph_.relations);
  relation.first = line.ids[0];
  relation.second = line.ids[1];
  relation.noise.information = TailOf(line);
  if (tag == Tag::kPerpendicularPlanes) {
    // hdl_graph_slam ignores this tag's measurement.
    relation.type = RelationType::kPerpendicular;
    return;
  }
  const double* values = line.values.data();
  if (std::any_of(values, values + line.layout->values,
                  [](double value) { return value != 0; })) {
    Fail(line.line,
         "the measurement must be zeros: any other difference of two planes "
         "depends on the signs of their normals");
  }
  if (tag == Tag::kParallelPlanes) {
    relation.type = RelationType::kParallel;
    return;
  }
  relation.origin = Eigen::Vector3d::Zero();
  if (!line.has_tail) return;
  // The fourth coefficient is minus the distance.
  for (const int cross_term : {3, 6, 8}) {
    double& entry = relation.noise.information[cross_term];
    entry = 0 - entry;
  }
}

const Rigid3* G2oRecords::Offset(const Entry& entry, int line) const {
  const auto found = offsets_.find(entry.offset);
  if (found == offsets_.end()) {
    Fail(line, fmt::format("unknown offset id {0}; for a sensor at the pose, "
                           "add 'PARAMS_SE3OFFSET {0} 0 0 0 0 0 0 1'",
                           entry.offset));
  }
  return IsIdentity(found->second) ? nullptr : &found->second;
}

// Null for an unknown id, which Validate reports.
const Landmark* G2oRecords::Expect(const IdIndex& landmarks, Id id,
                                   ShapeType type, const Entry& entry,
                                   int line) const {
  const int place = landmarks[id];
  if (place < 0) return nullptr;
  const Landmark& landmark = graph_.landmarks[place];
  if (landmark.type != type) {
    Fail(line,
         fmt::format("{} needs a {}, but landmark {} is of type {}",
                     TagName(entry.tag), Name(type), id, Name(landmark.type)));
  }
  return &landmark;
}

void G2oRecords::NoteIgnoredOffset(const Entry& entry, int line) {
  if (Offset(entry, line) == nullptr || has_ignored_offset_) return;
  has_ignored_offset_ = true;
  Warn(options_, line,
       fmt::format("offset {} is not the identity, but {} ignores its offset, "
                   "as in g2o",
                   entry.offset, TagName(entry.tag)),
       &file_);
}

void G2oRecords::FinishObservation(const Entry& entry,
                                   const IdIndex& landmarks) {
  Observation& observation = graph_.observations[entry.place];
  ShapeType type = ShapeType::kPlane;
  if (entry.tag == Tag::kPointEdge) {
    type = ShapeType::kPoint;
    const Rigid3* offset = Offset(entry, observation.line);
    if (offset != nullptr) MoveToPose(*offset, &observation);
  } else if (entry.tag == Tag::kLineEdge) {
    type = ShapeType::kLine;
    NoteIgnoredOffset(entry, observation.line);
  }
  Expect(landmarks, observation.landmark, type, entry, observation.line);
}

void G2oRecords::FinishPosePrior(const Entry& entry) {
  PosePrior& prior = graph_.priors[entry.place];
  if (entry.tag == Tag::kOffsetPositionPrior) {
    NoteIgnoredOffset(entry, prior.line);
  } else if (entry.tag == Tag::kPosePrior) {
    const Rigid3* offset = Offset(entry, prior.line);
    if (offset != nullptr) prior.pose_from_sensor = *offset;
  }
}

void G2oRecords::FinishPlanePrior(const Entry& entry,
                                  const IdIndex& landmarks) {
  LandmarkPrior& prior = graph_.landmark_priors[entry.place];
  const Landmark* plane =
      Expect(landmarks, prior.landmark, ShapeType::kPlane, entry, prior.line);
  if (!prior.distance || plane == nullptr) return;
  UpperTriangle& information = prior.noise.information;
  if (information.empty() || !plane->shape.direction) {
    prior.distance = std::abs(*prior.distance);
    return;
  }
  // The vertex's normal only gives the distance its sign, and weighs nothing.
  prior.direction = plane->shape.direction;
  information.insert(information.begin(), 9, 0.0);
}

void G2oRecords::Finish(const SigmaTable& sigmas) {
  const auto restore_sigma = [&](const Entry& entry, Noise* noise) {
    if (sigmas.empty()) return;
    const auto key = SigmaKeyOf(entry.tag, noise->information);
    const auto found = key ? sigmas.find(*key) : sigmas.end();
    if (found != sigmas.end()) *noise = {found->second, {}};
  };
  const IdIndex landmarks(graph_.landmarks);
  for (const Entry& entry : observations_) {
    restore_sigma(entry, &graph_.observations[entry.place].noise);
    FinishObservation(entry, landmarks);
  }
  for (const Entry& entry : odometry_) {
    restore_sigma(entry, &graph_.odometry[entry.place].noise);
  }
  for (const Entry& entry : priors_) {
    restore_sigma(entry, &graph_.priors[entry.place].noise);
    FinishPosePrior(entry);
  }
  for (const Entry& entry : plane_priors_) FinishPlanePrior(entry, landmarks);
  for (const Entry& entry : relations_) {
    const Relation& relation = graph_.relations[entry.place];
    for (const Id id : {relation.first, relation.second}) {
      Expect(landmarks, id, ShapeType::kPlane, entry, relation.line);
    }
  }
}

}  // namespace quadopt
