#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <deque>
#include <limits>
#include <set>

#include "quadopt/base/words.h"
#include "quadopt/graph/reading.h"
#include "quadopt/graph/references.h"
#include "quadopt/io/cut_off_check.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/record_reader.h"
#include "quadopt/io/text/g2o_line.h"
#include "quadopt/io/text/g2o_records.h"
#include "quadopt/io/text/text_lines.h"
#include "quadopt/io/text/text_source.h"

namespace quadopt {
namespace {

bool SuitsBothDimensions(const TagLayout& layout) {
  return layout.tag == Tag::kOffset || layout.tag == Tag::kSwitchVertex ||
         layout.tag == Tag::kSwitchPrior ||
         (!layout.HasFixedLayout() && layout.tag != Tag::kPlanar);
}

class TextGraphReader {
 public:
  TextGraphReader(LineReader lines, const ReadOptions& options)
      : options_(options),
        aliases_(ParseTagAliases(options.read_tag)),
        source_(std::make_shared<TextSource>(std::move(lines))),
        lines_(source_->lines),
        numbers_(lines_.name()),
        parser_(lines_, &numbers_),
        record_(lines_.name(), &numbers_),
        g2o_(options, &file_) {
    graph_.file = lines_.name();
    lines_.PrepareToRewind();
  }

  GraphFile Read() {
    carries_planar_lines_ = options_.keep_unknown_tags && HasSpatialTag();
    CutOffCheck cut_off;
    bool ends_in_value = false;
    for (std::string_view line; lines_.Next(&line);) {
      WordCursor words(line);
      const bool is_blank = words.AtEnd();
      if (is_blank) cut_off.NoteLine(Trimmed(line));
      if (!lines_.line_ended()) {
        ends_in_value = !is_blank && Trimmed(line).end() == line.end() &&
                        line.find('#') == line.npos;
      }
      if (!is_blank) ReadRecord(&words, line.size());
    }
    // Noting every record would slow the reading of all files by a sixth.
    if (ends_in_value) {
      lines_.Rewind();
      for (std::string_view line; lines_.Next(&line);)
        cut_off.NoteLine(Trimmed(line));
    }
    cut_off.Finish(lines_, ends_in_value, options_, &file_);
    numbers_.Finish();
    g2o_.Finish(sigmas_);
    AddVerticesThatEdgesName();
    FinishVertices();
    if (!options_.shared_ids) Validate(graph_);
    RemoveLandmarkOffset();
    NoteCarriedLines();
    source_->poses = graph_.poses;
    source_->landmarks = graph_.landmarks;
    source_->has_decimal_commas = numbers_.HasSeenDecimalComma();
    file_.source = source_;
    g2o_.FindMarkers();
    return std::move(file_);
  }

 private:
  int Line() const { return lines_.line_number(); }

  [[noreturn]] void FailAt(int line, const std::string& cause) const {
    throw InputError(graph_.file, line, cause);
  }

  [[noreturn]] void Fail(const std::string& cause) const {
    lines_.FailOrSuspectCut(cause);
  }

  // Lines of one tag come in runs.
  const TagLayout* LayoutNamed(std::string_view word) {
    if (word == last_word_) return last_layout_;
    last_word_ = word;
    last_layout_ = FindTag(word);
    for (const auto& [name, layout] : aliases_) {
      if (EqualsIgnoringCase(name, word)) last_layout_ = layout;
    }
    return last_layout_;
  }

  void ReadRecord(WordCursor* words, size_t line_size) {
    const std::string_view word = words->Word();
    const TagLayout* layout = LayoutNamed(word);
    if (layout == nullptr) return ReadUnknown(word, words);
    if (!SettleDimension(*layout)) return CarryLine(word);
    const size_t poses = graph_.poses.size();
    const size_t landmarks = graph_.landmarks.size();
    // Later lines may be a little shorter than this one.
    const size_t expected = lines_.BytesLeft() / (line_size * 4 / 5 + 1);
    if (layout->HasFixedLayout()) {
      NoteConventions(*layout);
      g2o_.Add(parser_.Parse(*layout, words), expected);
      if (layout->tag == Tag::kPoseEdge)
        source_->edge_dialect = layout->dialect;
    } else if (layout->tag < Tag::kObservationSigma) {
      ReadIntegers(*layout, words);
    } else {
      ReadOwn(*layout, words, expected);
    }
    if (graph_.poses.size() > poses) NoteVertex(*layout, poses);
    if (graph_.landmarks.size() > landmarks) NoteVertex(*layout, landmarks);
  }

  // Another reading works on the graph's records, which must then still hold
  // the file's numbers.
  void NoteConventions(const TagLayout& layout) {
    const Tag tag = layout.tag;
    graph_.read_half_angles |=
        layout.tail == 21 && layout.dialect == Dialect::kQuaternion &&
        options_.rotation_information == RotationInformation::kG2o;
    const Reading& reading = options_.reading;
    const bool is_converted =
        layout.dialect == Dialect::kEuler || tag == Tag::kRotationPrior;
    if ((reading.information_as != InformationAs::kInformation &&
         (is_converted || tag == Tag::kLineEdge)) ||
        (reading.quaternion_order != QuaternionOrder::kXyzw &&
         (is_converted || tag == Tag::kOffsetEdge)) ||
        (reading.inverted_edges != InvertedEdges::kNone &&
         tag == Tag::kOffsetEdge)) {
      Fail(fmt::format("{} cannot be read by other conventions than its own",
                       layout.name));
    }
  }

  // Looks ahead, and goes back to the start.
  bool HasSpatialTag() {
    bool found = false;
    for (std::string_view line; !found && lines_.Next(&line);) {
      const TagLayout* layout = LayoutNamed(WordCursor(line).Word());
      found = layout != nullptr && layout->HasFixedLayout() &&
              !layout->IsPlanar() && !SuitsBothDimensions(*layout);
    }
    lines_.Rewind();
    return found;
  }

  // The first tag that is only for the plane, or only for space, decides.
  // Returns false for a 2D line that is to be carried along with a 3D graph.
  bool SettleDimension(const TagLayout& layout) {
    if (SuitsBothDimensions(layout)) return true;
    const bool planar = layout.IsPlanar() || layout.tag == Tag::kPlanar;
    if (planar && carries_planar_lines_) return false;
    if (dimension_line_ == 0) {
      dimension_line_ = Line();
      graph_.planar = planar;
    }
    if (planar == graph_.planar) return true;

    Fail(fmt::format(
        "{} is a {}D tag, but line {} made this a {}D graph; keep one kind in "
        "a file, or carry the 2D lines through with `keep_unknown_tags`",
        layout.name, planar ? 2 : 3, dimension_line_, planar ? 3 : 2));
  }

  void NoteVertex(const TagLayout& layout, size_t place) {
    source_->vertices.push_back({Line(), &layout, static_cast<int>(place)});
  }

  void CarryLine(std::string_view word) {
    if (CountDifferences(options_.reading, {}) > 0) {
      Fail(Quoted(word) +
           " cannot be carried along in a file that is read by other "
           "conventions; remove such lines");
    }
    source_->carried_lines.push_back(Line());
    if (carried_tags_.size() < kMaxListed) carried_tags_.insert(Quoted(word));
  }

  void ReadUnknown(std::string_view word, WordCursor* words) {
    const std::string lower = Lowercase(word);
    if (lower[0] < 'a' || lower[0] > 'z' ||
        lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_:-") !=
            lower.npos) {
      Fail(Quoted(word) +
           " is not a tag; a line of a graph starts with one such as "
           "VERTEX_SE3:QUAT, and blanks separate its fields");
    }
    if (options_.keep_unknown_tags) return CarryLine(word);
    size_t count = 0;
    for (; !words->AtEnd(); ++count) words->Word();
    Fail(ExplainUnknownTag(word, count));
  }

  void ReadIntegers(const TagLayout& layout, WordCursor* words) {
    if (layout.tag == Tag::kPlanar) {
      if (!words->AtEnd()) Fail(fmt::format("{} takes no number", layout.name));
      return;
    }
    if (words->AtEnd()) Fail(fmt::format("{} needs a number", layout.name));
    if (layout.tag == Tag::kVersion) {
      record_.CheckVersion(words->Word(), Line());
    } else if (layout.tag == Tag::kLandmarkOffset) {
      CheckOnce(layout.tag, &offset_line_);
      source_->landmark_offset = words->Integer(numbers_, Line());
    }
    while (!words->AtEnd()) {
      if (layout.tag != Tag::kFix) {
        Fail(fmt::format("{} takes one number", layout.name));
      }
      fixed_.emplace_back(words->Integer(numbers_, Line()), Line());
    }
  }

  void CheckOnce(Tag tag, int* first_line) const {
    if (*first_line != 0) {
      Fail(fmt::format("duplicate {}, first on line {}", LayoutOf(tag).name,
                       *first_line));
    }
    *first_line = Line();
  }

  void LoadFields(WordCursor* words) {
    record_.Start(Line());
    rewritten_words_.clear();
    while (!words->AtEnd()) {
      std::string_view word = words->WordWithQuotes();
      // Numbers are most of the words, and need no search.
      const size_t equals = word[0] < 'A' ? word.npos : word.find('=');
      if (equals != word.npos) {
        std::string_view key = word.substr(0, equals);
        if (std::any_of(key.begin(), key.end(),
                        [](char c) { return c >= 'A' && c <= 'Z'; })) {
          key = rewritten_words_.emplace_back(Lowercase(key));
        }
        const size_t dot = key.find('.');
        record_.AddField(dot == key.npos ? "" : key.substr(0, dot),
                         key.substr(dot + 1), Line());
        word.remove_prefix(equals + 1);
      }
      if (StartsWith(word, "\"")) {
        const std::optional<std::string> text = FromJsonString(word);
        if (!text)
          Fail(Quoted(word) + " is no text in quotes, as JSON has it in UTF-8");
        record_.AddWord(rewritten_words_.emplace_back(*text));
      } else if (!word.empty()) {
        record_.AddWord(word);
      }
    }
  }

  void ReadOwn(const TagLayout& layout, WordCursor* words, size_t expected) {
    const Tag tag = layout.tag;
    if (tag == Tag::kSigma) return ReadSigma(words);
    LoadFields(words);
    switch (tag) {
      case Tag::kOwnMeasurement:
        return record_.ReadMeasurement(*layout.kind, expected, &graph_);
      case Tag::kOwnPose:
        return record_.ReadVertex(0, &graph_.poses);
      case Tag::kOwnLandmark:
        return record_.ReadVertex(0, &graph_.landmarks);
      case Tag::kObservationSigma:
        CheckOnce(tag, &graph_.observation_sigma_line);
        return record_.Read(&graph_.observation_sigma);
      default:
        record_.ReadVertex(0, &vertex_data_);
        if (tag == Tag::kLandmarkData)
          vertex_data_.back().role = Role::kLandmark;
        return NoteVertex(layout, 0);
    }
  }

  void ReadSigma(WordCursor* words) {
    const TagLayout* layout = FindTag(words->Word());
    LoadFields(words);
    Noise noise;
    record_.Read(&noise);
    if (noise.trusted) Fail("trusted belongs on a measurement's own line");
    if (!noise.covariance.empty())
      Fail("a covariance belongs on a measurement's own line");
    if (noise.kernel) Fail("a kernel belongs on a measurement's own line");
    const std::vector<double>& diagonal = noise.information;
    if (layout == nullptr || !layout->HasFixedLayout() ||
        diagonal.size() != (layout->tail == 21 ? 2 : 1)) {
      Fail(
          "expected an edge's tag, then information= with the translation "
          "entry and any rotation entry of its diagonal");
    }
    // g2o's rotation error is half of ours.
    const SigmaKey key = {layout->tag, diagonal[0],
                          diagonal.size() == 2 ? diagonal[1] / 4 : 0};
    if (!sigmas_.emplace(key, noise.sigma).second) {
      Fail("this information already has its sigmas");
    }
  }

  // Some graphs are published as edges alone. In the plane, their landmarks
  // can only be points.
  void AddVerticesThatEdgesName() {
    const bool lacks_poses = graph_.poses.empty();
    const bool lacks_points = graph_.landmarks.empty() && graph_.planar;
    if (!source_->carried_lines.empty() || !(lacks_poses || lacks_points))
      return;
    std::map<Id, int> poses;
    std::map<Id, int> points;
    int first_line = std::numeric_limits<int>::max();
    ForEachMeasurement(graph_, [&](const AnyMeasurement& each) {
      ForEachTie(each, [&](Role role, Id id) {
        const bool is_point = role == Role::kLandmark;
        if (!(is_point ? lacks_points : lacks_poses)) return;
        (is_point ? points : poses).emplace(id, each.line);
        first_line = std::min(first_line, each.line);
      });
    });
    const auto add = [](const std::map<Id, int>& lines, auto* records) {
      for (const auto& [id, line] : lines) {
        records->emplace_back().id = id;
        records->back().line = line;
      }
    };
    add(poses, &graph_.poses);
    add(points, &graph_.landmarks);
    if (poses.empty() && points.empty()) return;
    std::vector<std::string> counts;
    if (!poses.empty()) counts.push_back(fmt::format("{} poses", poses.size()));
    if (!points.empty())
      counts.push_back(fmt::format("{} points", points.size()));
    Warn(options_,
         DiagnosticAt("no_vertices", graph_.file, first_line,
                      fmt::format("the file has no vertices{}; the {} that its "
                                  "edges name start with no guess",
                                  lacks_poses ? "" : " for points",
                                  fmt::join(counts, " and ")),
                      {{"count", poses.size() + points.size()}}),
         &file_);
  }

  void FinishVertices() {
    const IdIndex poses(graph_.poses);
    const IdIndex landmarks(graph_.landmarks);
    // Our own records number landmarks apart, and say `fixed` themselves.
    std::vector<bool> is_g2o_landmark(graph_.landmarks.size());
    for (const TextSource::Vertex& vertex : source_->vertices) {
      if (vertex.layout->tag >= Tag::kPointVertex &&
          vertex.layout->tag <= Tag::kLineVertex) {
        is_g2o_landmark[vertex.place] = true;
      }
    }
    for (const auto& [id, line] : fixed_) {
      const int pose = poses[id];
      const int landmark = landmarks[id];
      if (pose >= 0 && landmark >= 0 && is_g2o_landmark[landmark]) {
        FailAt(line, fmt::format("FIX {} could mean the pose or the landmark; "
                                 "renumber one",
                                 id));
      }
      if (pose >= 0) {
        graph_.poses[pose].fixed = true;
        graph_.poses[pose].fixed_line = line;
      } else if (landmark >= 0) {
        graph_.landmarks[landmark].fixed = true;
        graph_.landmarks[landmark].fixed_line = line;
      } else if (source_->carried_lines.empty()) {
        FailAt(line, fmt::format("FIX names the unknown id {}", id));
      }
    }
    std::set<std::pair<Role, Id>> seen;
    for (VertexData& data : vertex_data_) {
      const bool is_pose = data.role == Role::kPose;
      const int place = (is_pose ? poses : landmarks)[data.id];
      if (place < 0 || !seen.emplace(data.role, data.id).second) {
        FailAt(data.line,
               fmt::format("{} id {}", place < 0 ? "unknown" : "duplicate",
                           data.id));
      }
      if (!is_pose && data.time) FailAt(data.line, "a landmark has no time");
      if (!is_pose && data.auxiliary)
        FailAt(data.line, "only a pose can be auxiliary");
      if (!data.name.empty())
        (is_pose ? graph_.poses[place].name : graph_.landmarks[place].name) =
            data.name;
      if (data.time) graph_.poses[place].time = data.time;
      if (data.auxiliary) graph_.poses[place].auxiliary = true;
      (is_pose ? graph_.poses[place].uncertainty
               : graph_.landmarks[place].uncertainty) =
          std::move(data.uncertainty);
    }
  }

  void RemoveLandmarkOffset() {
    const Id offset = source_->landmark_offset;
    if (offset == 0) return;
    ForEachId(&graph_, [&](Role role, Id& id) {
      if (role == Role::kLandmark && __builtin_sub_overflow(id, offset, &id))
        FailAt(offset_line_, "the offset takes a landmark's id beyond 64 bits");
    });
  }

  // They were asked for, so `strict` does not refuse them.
  void NoteCarriedLines() {
    const std::vector<int>& carried = source_->carried_lines;
    if (carried.empty()) return;
    file_.diagnostics.push_back(DiagnosticAt(
        "unknown_tags", graph_.file, carried.front(),
        fmt::format("{} lines with unknown tags ({}) take no part in the "
                    "solve, and only a text output keeps them",
                    carried.size(), fmt::join(carried_tags_, ", ")),
        {{"count", carried.size()}}));
  }

  const ReadOptions& options_;
  const TagAliases aliases_;
  std::shared_ptr<TextSource> source_;
  LineReader& lines_;
  NumberReader numbers_;
  G2oLineParser parser_;
  RecordReader record_;
  GraphFile file_;
  Graph& graph_ = file_.graph;
  G2oRecords g2o_;

  std::string last_word_;
  const TagLayout* last_layout_ = nullptr;
  std::deque<std::string> rewritten_words_;
  SigmaTable sigmas_;
  std::vector<std::pair<Id, int>> fixed_;  // With the line.
  std::vector<VertexData> vertex_data_;
  std::set<std::string> carried_tags_;
  int offset_line_ = 0;
  int dimension_line_ = 0;
  bool carries_planar_lines_ = false;
};

}  // namespace

GraphFile ReadTextGraph(LineReader lines, const ReadOptions& options) {
  return TextGraphReader(std::move(lines), options).Read();
}

}  // namespace quadopt
