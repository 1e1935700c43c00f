#pragma once

#include <string>

#include "quadopt/base/numbers.h"
#include "quadopt/base/output_file.h"
#include "quadopt/io/record_writer.h"
#include "quadopt/io/text/text_tags.h"

namespace quadopt {

// Builds the lines of a text graph.
class TextLines {
 public:
  TextLines(const Graph& graph, Id landmark_offset, OutputFile* output)
      : record_(graph, GraphFormat::kText, landmark_offset, &line_),
        output_(output) {}

  TextLines& Text(std::string_view text) {
    line_.append(text);
    return *this;
  }
  TextLines& Start(Tag tag) { return Text(TagName(tag)); }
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
    return Numbers(transform.translation).Numbers(transform.rotation.coeffs());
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

  // Writes a line only if there is something to say.
  void VertexData(Tag tag, Id id, const std::optional<double>& time,
                  const Uncertainty& uncertainty) {
    if (!time && uncertainty.covariance.empty() && uncertainty.free.empty()) {
      return;
    }
    Start(tag);
    record_.WriteVertexData(id, time, uncertainty);
    End();
  }

  // As a g2o vertex if it has a value, but without its FIX.
  void WritePose(const Pose& pose) {
    if (!pose.world_from_pose) return Start(Tag::kOwnPose).Fields(pose).End();
    Start(Tag::kPoseVertex)
        .Integer(pose.id)
        .Transform(*pose.world_from_pose)
        .End();
    VertexData(Tag::kPoseData, pose.id, pose.time, pose.uncertainty);
  }

 private:
  std::string line_;
  RecordWriter record_;
  OutputFile* output_;
};

}  // namespace quadopt
