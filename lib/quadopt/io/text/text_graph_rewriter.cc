#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/g2o_geometry.h"
#include "quadopt/io/text/text_lines.h"
#include "quadopt/io/text/text_source.h"
#include "quadopt/io/text/text_words.h"

namespace quadopt {
namespace {

bool SameValue(const Pose& a, const Pose& b) {
  const std::optional<Rigid3>& x = a.world_from_pose;
  const std::optional<Rigid3>& y = b.world_from_pose;
  if (!x || !y) return !x && !y;
  return x->translation == y->translation && x->rotation == y->rotation;
}

bool SameValue(const ShapeRecord& a, const ShapeRecord& b) {
  return a.position == b.position && a.direction == b.direction &&
         a.quaternion == b.quaternion && a.size == b.size &&
         a.quadric == b.quadric;
}

template <typename Record>
bool SameIds(const std::vector<Record>& a, const std::vector<Record>& b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](const auto& x, const auto& y) { return x.id == y.id; });
}

// The tool that wrote the file expects no new lines, so a vertex keeps an
// uncertainty only if it came with one.
template <typename Record>
Record AsInSource(Record record, const Record& before) {
  if (IsEmpty(before.uncertainty)) record.uncertainty = {};
  return record;
}

class TextGraphRewriter {
 public:
  TextGraphRewriter(const Graph& graph, TextSource* source, OutputFile* output)
      : graph_(graph),
        source_(*source),
        out_(graph, source->landmark_offset, output) {}

  void Write() {
    if (!SameIds(graph_.poses, source_.poses) ||
        !SameIds(graph_.landmarks, source_.landmarks)) {
      throw InputError(graph_.file, 0,
                       "poses or landmarks were added or removed after "
                       "reading; write the Graph and not its GraphFile");
    }
    WritePosesWithoutLines();
    WritePointsWithoutLines();
    LineReader& lines = source_.lines;
    lines.Rewind();
    auto vertex = source_.vertices.begin();
    for (std::string_view line; lines.Next(&line);) {
      const int number = lines.line_number();
      if (source_.has_decimal_commas) line = WithDecimalPoints(line, number);
      if (vertex != source_.vertices.end() && vertex->line == number) {
        WriteVertex(*vertex++, line);
      } else {
        out_.Text(line).End();
      }
    }
  }

 private:
  Pose PoseAt(size_t place) const {
    Pose pose = AsInSource(graph_.poses[place], source_.poses[place]);
    // Anchors and markers are detected on every read, so they need no new line.
    pose.auxiliary &= source_.poses[place].auxiliary;
    return pose;
  }
  Landmark LandmarkAt(size_t place) const {
    return AsInSource(graph_.landmarks[place], source_.landmarks[place]);
  }

  bool HasVertexOf(Tag usual, Tag own) const {
    return std::any_of(source_.vertices.begin(), source_.vertices.end(),
                       [&](const TextSource::Vertex& vertex) {
                         return vertex.layout->tag == usual ||
                                vertex.layout->tag == own;
                       });
  }

  void WritePointsWithoutLines() {
    if (!graph_.planar || HasVertexOf(Tag::kPointVertex, Tag::kOwnLandmark))
      return;
    for (size_t i = 0; i < graph_.landmarks.size(); ++i) {
      const Landmark point = LandmarkAt(i);
      if (!point.shape.position) {
        out_.Start(Tag::kOwnLandmark).Fields(point).End();
        continue;
      }
      out_.Start(Tag::kPointVertex)
          .Integer(point.id + source_.landmark_offset)
          .Position(*point.shape.position)
          .End();
      out_.WriteVertexData(point);
    }
  }

  void WritePosesWithoutLines() {
    if (HasVertexOf(Tag::kPoseVertex, Tag::kOwnPose)) return;
    for (size_t i = 0; i < graph_.poses.size(); ++i)
      out_.WritePose(PoseAt(i), source_.edge_dialect.value_or(
                                    UsualDialect(graph_.planar)));
  }

  // New values have points, and a file with both marks would be ambiguous.
  std::string_view WithDecimalPoints(std::string_view line, int number) {
    const std::vector<int>& carried = source_.carried_lines;
    if (std::binary_search(carried.begin(), carried.end(), number)) return line;
    with_points_ = line;
    const size_t stop = std::min(line.find('#'), line.size());
    std::replace(with_points_.data(), with_points_.data() + stop, ',', '.');
    return with_points_;
  }

  void WriteVertex(const TextSource::Vertex& vertex, std::string_view line) {
    switch (vertex.layout->tag) {
      case Tag::kPoseData:
      case Tag::kLandmarkData:
        return;  // Written afresh below its vertex.
      case Tag::kOwnPose:
        return WriteOwn(vertex.layout->tag, PoseAt(vertex.place), line);
      case Tag::kOwnLandmark:
        return WriteOwn(vertex.layout->tag, LandmarkAt(vertex.place), line);
      case Tag::kPoseVertex:
        return WritePose(vertex.place, vertex.layout->dialect, line);
      default:
        return WriteLandmark(vertex.place, line);
    }
  }

  template <typename Record>
  void WriteOwn(Tag tag, const Record& record, std::string_view line) {
    out_.Start(tag).Fields(record);
    WordCursor words(line);
    while (!words.AtEnd()) words.WordWithQuotes();
    if (!words.Rest().empty()) out_.Text(" ").Text(words.Rest());
    out_.End();
  }

  // Keeps the tag and id before the values, and any colour or comment after.
  template <typename Values>
  void ReplaceValues(std::string_view line, const Values& values) {
    WordCursor words(line);
    words.Word();
    words.Word();
    out_.Text(line.substr(0, line.size() - words.Rest().size()));
    for (auto left = values.size(); left > 0; --left) words.Word();
    out_.Numbers(values).Text(words.Rest()).End();
  }

  void WritePose(int place, Dialect dialect, std::string_view line) {
    const Pose pose = PoseAt(place);
    if (!pose.world_from_pose) return WriteOwn(Tag::kOwnPose, pose, line);
    if (SameValue(pose, source_.poses[place])) {
      out_.Text(line).End();
    } else {
      ReplaceValues(line, PoseValues(*pose.world_from_pose, dialect));
    }
    out_.WriteVertexData(pose);
  }

  void WriteLandmark(int place, std::string_view line) {
    const Landmark landmark = LandmarkAt(place);
    const Landmark& before = source_.landmarks[place];
    if (landmark.extent) return WriteOwn(Tag::kOwnLandmark, landmark, line);
    if (SameValue(landmark.shape, before.shape)) {
      out_.Text(line).End();
    } else {
      // Coefficients that have drifted give the nearest shape of the type.
      const std::optional<Shape> shape =
          ToShape(landmark.shape, landmark.type, HUGE_VAL);
      if (!shape || landmark.type != before.type) {
        return WriteOwn(Tag::kOwnLandmark, landmark, line);
      }
      if (landmark.type == ShapeType::kPoint) {
        ReplaceValues(line, shape->frame_from_shape.translation.head(
                                graph_.planar ? 2 : 3));
      } else if (landmark.type == ShapeType::kPlane) {
        ReplaceValues(line, PlaneToG2o(*shape, *before.shape.direction));
      } else {
        ReplaceValues(line, LineToG2o(*shape, *before.shape.direction));
      }
    }
    out_.WriteVertexData(landmark);
  }

  const Graph& graph_;
  TextSource& source_;
  TextLines out_;
  std::string with_points_;
};

}  // namespace

void RewriteTextGraph(const Graph& graph, TextSource* source,
                      OutputFile* output) {
  TextGraphRewriter(graph, source, output).Write();
}

}  // namespace quadopt
