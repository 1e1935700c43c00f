#pragma once

#include <optional>
#include <string>

#include "quadopt/base/numbers.h"
#include "quadopt/base/output_file.h"
#include "quadopt/graph/fields.h"
#include "quadopt/io/record_writer.h"
#include "quadopt/io/text/g2o_line.h"

namespace quadopt {

// What a g2o vertex has no place for, on a line of its own.
struct VertexData {
  Role role = Role::kPose;
  Id id = 0;
  std::optional<double> time = std::nullopt;
  bool auxiliary = false;
  Uncertainty uncertainty = {};
  std::string name = {};
  int line = 0;
};

inline void ListKeys(VertexData* data, Fields* fields) {
  fields->Ids("id", data->role, {&data->id});
  fields->Value("name", &data->name);
  fields->Value("time", &data->time);
  fields->Flag("auxiliary", &data->auxiliary);
  ListKeys(&data->uncertainty, fields);
}

// Builds the lines of a text graph.
class TextLines {
 public:
  TextLines(const Graph& graph, Id landmark_offset, OutputFile* output)
      : record_(graph, GraphFormat::kText, landmark_offset, &line_),
        planar_(graph.planar),
        output_(output) {}

  TextLines& Text(std::string_view text) {
    line_.append(text);
    return *this;
  }
  TextLines& Start(Tag tag) {
    return Text(LayoutOf(tag, UsualDialect(planar_)).name);
  }
  TextLines& Integer(Id value) {
    AppendInteger(value, &(line_ += ' '));
    return *this;
  }
  template <typename Container>
  TextLines& Numbers(const Container& values) {
    for (const double value : values) AppendNumber(value, &(line_ += ' '));
    return *this;
  }
  TextLines& Transform(const Rigid3& transform) {
    return Numbers(PoseValues(transform, UsualDialect(planar_)));
  }
  TextLines& Position(const Eigen::Vector3d& position) {
    return Numbers(position.head(planar_ ? 2 : 3));
  }
  // Of a pose or a position.
  TextLines& Information(const UpperTriangle& information) {
    return planar_ ? Numbers(PlanarInformation(information))
                   : Numbers(information);
  }
  template <typename Record>
  TextLines& Fields(const Record& record) {
    record_.Write(record);
    return *this;
  }
  void End() {
    output_->Write(line_ += '\n');
    line_.clear();
  }

  // Each writes a line only if there is something to say.
  void WriteVertexData(const Pose& pose) {
    if (!pose.time && !pose.auxiliary && IsEmpty(pose.uncertainty) &&
        pose.name.empty())
      return;
    Start(Tag::kPoseData)
        .Fields(VertexData{Role::kPose, pose.id, pose.time, pose.auxiliary,
                           pose.uncertainty, pose.name})
        .End();
  }
  void WriteVertexData(const Landmark& landmark) {
    if (IsEmpty(landmark.uncertainty) && landmark.name.empty()) return;
    Start(Tag::kLandmarkData)
        .Fields(VertexData{Role::kLandmark,
                           landmark.id,
                           {},
                           false,
                           landmark.uncertainty,
                           landmark.name})
        .End();
  }

  // As a g2o vertex if it has a value, but without its FIX.
  void WritePose(const Pose& pose, Dialect dialect) {
    if (!pose.world_from_pose) return Start(Tag::kOwnPose).Fields(pose).End();
    Text(LayoutOf(Tag::kPoseVertex, dialect).name)
        .Integer(pose.id)
        .Numbers(PoseValues(*pose.world_from_pose, dialect))
        .End();
    WriteVertexData(pose);
  }

 private:
  std::string line_;
  RecordWriter record_;
  bool planar_;
  OutputFile* output_;
};

}  // namespace quadopt
