#include "quadopt/io/text/g2o_records.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/containers/reserve.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/g2o_geometry.h"

namespace quadopt {
namespace {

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

}  // namespace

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
    case Tag::kCovarianceEdge:
    case Tag::kCovariancePointEdge:
      return AddCovarianceEdge(line);
    case Tag::kBearingEdge:
    case Tag::kBearingRangeEdge:
      return AddBearing(line);
    case Tag::kNormalPrior:
    case Tag::kDistancePrior:
      return AddPlanePrior(line);
    case Tag::kSamePlanes:
    case Tag::kParallelPlanes:
    case Tag::kPerpendicularPlanes:
    case Tag::kPointDifference:
    case Tag::kPlaneDifference:
      return AddRelation(line);
    case Tag::kOffset:
      return offsets_.Add(line);
    case Tag::kPoseEdge:
    case Tag::kOffsetEdge:
    case Tag::kMarkerEdge:
    case Tag::kSwitchableEdge:
      return pose_edges_.Add(line, expected);
    case Tag::kSwitchPrior:
      return pose_edges_.AddSwitchPrior(line);
    case Tag::kSwitchVertex:
      return;
    case Tag::kPointPrior:
      return point_priors_.push_back(line);
    default:
      return AddPosePrior(line);
  }
}

void G2oRecords::AddVertex(const G2oLine& line, size_t expected) {
  const double* values = line.values.data();
  if (line.layout->tag == Tag::kPoseVertex) {
    // Most of the lines that follow are edges.
    Pose& pose = AddRecord(line, expected / 16, &graph_.poses);
    pose.id = line.ids[0];
    pose.world_from_pose = TransformOf(line);
    return;
  }
  Landmark& landmark = AddRecord(line, 0, &graph_.landmarks);
  landmark.id = line.ids[0];
  if (line.layout->tag == Tag::kPointVertex) {
    landmark.shape.position = PositionOf(line);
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
  observations_.push_back(
      {line.layout, NextPlace(graph_.observations), line.ids[2]});
  Observation& observation = AddRecord(line, expected, &graph_.observations);
  observation.pose = line.ids[0];
  observation.landmark = line.ids[1];
  ShapeRecord& shape = observation.shape;
  UpperTriangle& information = observation.noise.information;
  if (tag == Tag::kPointEdge) {
    shape.position = PositionOf(line);
    information = PositionInformationOf(line);
  } else if (tag == Tag::kLineEdge) {
    shape = LineFromG2o(values);
    information = LineInformationFromG2o(shape, TailOf(line));
  } else {
    shape = PlaneFromG2o(values);
    information = PlaneInformationFromG2o(shape, TailOf(line));
    if (tag == Tag::kMountedPlaneEdge) observation.mount = line.ids[2];
  }
}

void G2oRecords::AddCovarianceEdge(const G2oLine& line) {
  const double* values = line.values.data();
  if (line.layout->tag == Tag::kCovarianceEdge) {
    Odometry& edge = AddRecord(line, 0, &graph_.odometry);
    edge.from = line.ids[0];
    edge.to = line.ids[1];
    edge.from_from_to = TransformOf(line);
    edge.noise.covariance = InSpace(values + 3);
    return;
  }
  Observation& point = AddRecord(line, 0, &graph_.observations);
  point.pose = line.ids[0];
  point.landmark = line.ids[1];
  point.shape.position = {values[0], values[1], 0};
  point.noise.covariance = {values[2], values[3], 0, values[4], 0, 0};
}

void G2oRecords::AddBearing(const G2oLine& line) {
  const double* values = line.values.data();
  BearingRange& sight = AddRecord(line, 0, &graph_.bearing_ranges);
  sight.pose = line.ids[0];
  sight.landmark = line.ids[1];
  sight.bearing = {std::cos(values[0]), std::sin(values[0]), 0};
  if (line.layout->tag == Tag::kBearingRangeEdge) {
    sight.range = values[1];
    sight.noise.sigma = {values[2], values[3], {}};
  } else if (line.has_tail) {
    sight.noise.information = {values[1], 0, 0};
  }
}

void G2oRecords::AddPosePrior(const G2oLine& line) {
  const Tag tag = line.layout->tag;
  const double* values = line.values.data();
  priors_.push_back({line.layout, NextPlace(graph_.priors), line.ids[1]});
  PosePrior& prior = AddRecord(line, 0, &graph_.priors);
  prior.pose = line.ids[0];
  UpperTriangle& information = prior.noise.information;
  information = TailOf(line);
  if (tag == Tag::kXyPrior && !line.has_tail) {
    Fail(line.line,
         "a prior on x and y needs its 3 numbers of information: a default "
         "sigma would hold z too");
  }
  if (tag == Tag::kPosePrior) {
    const Rigid3 pose = TransformOf(line);
    prior.position = pose.translation;
    prior.quaternion = pose.rotation;
    information = PoseInformationOf(line, options_.rotation_information);
  } else if (tag == Tag::kDirectionPrior) {
    prior.world_direction = Eigen::Vector3d(values);
    prior.measured_direction = Eigen::Vector3d(values + 3);
  } else if (tag == Tag::kRotationPrior) {
    prior.quaternion =
        Eigen::Quaterniond(values[0], values[1], values[2], values[3]);
    information = QuaternionInformationFromG2o(*prior.quaternion, information);
  } else {
    prior.position = PositionOf(line);
    information = PositionInformationOf(line);
  }
}

// g2o's tag is for points, and rtabmap uses it for the GPS fixes of poses.
void G2oRecords::AddPointPriors() {
  if (point_priors_.empty()) return;
  const IdIndex poses(graph_.poses);
  const IdIndex landmarks(graph_.landmarks);
  for (const G2oLine& line : point_priors_) {
    const Id id = line.ids[0];
    if (poses[id] >= 0 && landmarks[id] >= 0) {
      Fail(line.line,
           fmt::format("{} could mean the pose or the landmark; renumber one",
                       id));
    }
    if (landmarks[id] < 0) {
      AddPosePrior(line);
      continue;
    }
    LandmarkPrior& prior = AddRecord(line, 0, &graph_.landmark_priors);
    prior.landmark = id;
    prior.position = PositionOf(line);
    prior.noise.information = PositionInformationOf(line);
  }
  // A report numbers priors in the file's order.
  SortByKey(&PosePrior::line, &graph_.priors);
  SortByKey(&LandmarkPrior::line, &graph_.landmark_priors);
}

void G2oRecords::AddPlanePrior(const G2oLine& line) {
  const Tag tag = line.layout->tag;
  plane_priors_.push_back({line.layout, NextPlace(graph_.landmark_priors), 0});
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
  relations_.push_back({line.layout, NextPlace(graph_.relations), 0});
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
  const bool is_zero = std::all_of(values, values + line.layout->values,
                                   [](double value) { return value == 0; });
  if (tag == Tag::kPointDifference) {
    const Eigen::Vector3d difference = PositionOf(line);
    relation.difference.assign(difference.begin(), difference.end());
    relation.noise.information = PositionInformationOf(line);
    return;
  }
  if (!is_zero && tag != Tag::kPlaneDifference) {
    Fail(line.line,
         "the measurement must be zeros: any other difference of two planes "
         "depends on the signs of their normals");
  }
  if (tag == Tag::kParallelPlanes) {
    relation.type = RelationType::kParallel;
    return;
  }
  relation.origin = Eigen::Vector3d::Zero();
  // The fourth coefficient is minus the distance, so it and its cross terms
  // change sign. Subtracting from 0 never gives -0.
  if (!is_zero)
    relation.difference = {values[0], values[1], values[2], 0 - values[3]};
  if (!line.has_tail) return;
  for (const int cross_term : {3, 6, 8}) {
    double& entry = relation.noise.information[cross_term];
    entry = 0 - entry;
  }
}

// Null for an unknown id, which Validate reports.
const Landmark* G2oRecords::RequireType(const IdIndex& landmarks, Id id,
                                        ShapeType type, const Entry& entry,
                                        int line) const {
  const int place = landmarks[id];
  if (place < 0) return nullptr;
  const Landmark& landmark = graph_.landmarks[place];
  if (landmark.type != type) {
    Fail(line,
         fmt::format("{} needs a {}, but landmark {} is of type {}",
                     entry.layout->name, Name(type), id, Name(landmark.type)));
  }
  return &landmark;
}

void G2oRecords::NoteIgnoredOffset(const Entry& entry, int line) {
  if (!offsets_.Find(entry.offset, line) || has_ignored_offset_) return;
  has_ignored_offset_ = true;
  Warn(options_,
       DiagnosticAt(
           "ignored_offset", file_.graph.file, line,
           fmt::format(
               "offset {} is not the identity, but {} ignores its offset, "
               "as in g2o",
               entry.offset, entry.layout->name)),
       &file_);
}

// rtabmap names the point first, and writes the translation of the inverse.
void G2oRecords::TurnInvertedPointEdges(const IdIndex& landmarks) {
  const IdIndex poses(graph_.poses);
  std::vector<int> lines;
  for (const Entry& entry : observations_) {
    Observation& seen = graph_.observations[entry.place];
    if (entry.layout->tag != Tag::kPointEdge || poses[seen.pose] >= 0 ||
        landmarks[seen.pose] < 0 || poses[seen.landmark] < 0 ||
        landmarks[seen.landmark] >= 0)
      continue;
    std::swap(seen.pose, seen.landmark);
    seen.shape.position = Eigen::Vector3d::Zero() - *seen.shape.position;
    lines.push_back(seen.line);
  }
  if (lines.empty()) return;
  Warn(options_,
       DiagnosticAt(
           "inverted_point_edges", graph_.file, lines[0],
           fmt::format(
               "{} edges name the point before the pose, as rtabmap writes "
               "them, and are read as the point at minus their position. If "
               "its links had a rotation, only their lengths are right",
               lines.size()),
           {{"count", lines.size()}}),
       &file_);
}

void G2oRecords::FinishObservation(const Entry& entry,
                                   const IdIndex& landmarks) {
  Observation& observation = graph_.observations[entry.place];
  ShapeType type = ShapeType::kPlane;
  if (entry.layout->tag == Tag::kPointEdge) {
    type = ShapeType::kPoint;
    const std::optional<Rigid3> offset =
        entry.layout->ids == 3 ? offsets_.Find(entry.offset, observation.line)
                               : std::nullopt;
    if (offset) MoveToPose(*offset, &observation);
  } else if (entry.layout->tag == Tag::kLineEdge) {
    type = ShapeType::kLine;
    NoteIgnoredOffset(entry, observation.line);
  }
  RequireType(landmarks, observation.landmark, type, entry, observation.line);
}

void G2oRecords::FinishPosePrior(const Entry& entry) {
  PosePrior& prior = graph_.priors[entry.place];
  if (entry.layout->tag == Tag::kOffsetPositionPrior) {
    NoteIgnoredOffset(entry, prior.line);
  } else if (entry.layout->tag == Tag::kPosePrior && entry.layout->ids == 2) {
    prior.pose_from_sensor = offsets_.Find(entry.offset, prior.line);
  }
}

void G2oRecords::FinishPlanePrior(const Entry& entry,
                                  const IdIndex& landmarks) {
  LandmarkPrior& prior = graph_.landmark_priors[entry.place];
  const Landmark* plane = RequireType(landmarks, prior.landmark,
                                      ShapeType::kPlane, entry, prior.line);
  if (!prior.distance || plane == nullptr) return;
  UpperTriangle& information = prior.noise.information;
  if (information.empty() || !plane->shape.direction) {
    prior.distance = std::abs(*prior.distance);
    return;
  }
  // The vertex's normal only gives the distance its sign, so the 9 numbers of
  // its rows are zero.
  prior.direction = plane->shape.direction;
  information.insert(information.begin(), 9, 0.0);
}

void G2oRecords::FinishRelation(const Entry& entry, const IdIndex& landmarks) {
  Relation& relation = graph_.relations[entry.place];
  const ShapeType type = entry.layout->tag == Tag::kPointDifference
                             ? ShapeType::kPoint
                             : ShapeType::kPlane;
  const Landmark* first =
      RequireType(landmarks, relation.first, type, entry, relation.line);
  RequireType(landmarks, relation.second, type, entry, relation.line);
  // The vertex's normal gives the difference of two planes its sign.
  if (first != nullptr && !relation.difference.empty())
    relation.direction = first->shape.direction;
}

void G2oRecords::Finish(const SigmaTable& sigmas) {
  const IdIndex landmarks(graph_.landmarks);
  TurnInvertedPointEdges(landmarks);
  for (const Entry& entry : observations_) {
    RestoreSigma(sigmas, entry.layout->tag,
                 &graph_.observations[entry.place].noise);
    FinishObservation(entry, landmarks);
  }
  pose_edges_.Finish(sigmas, offsets_);
  for (const Entry& entry : priors_) {
    RestoreSigma(sigmas, entry.layout->tag, &graph_.priors[entry.place].noise);
    FinishPosePrior(entry);
  }
  for (const Entry& entry : plane_priors_) FinishPlanePrior(entry, landmarks);
  for (const Entry& entry : relations_) FinishRelation(entry, landmarks);
  AddPointPriors();
}

}  // namespace quadopt
