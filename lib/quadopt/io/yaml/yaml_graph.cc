#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"
#include "quadopt/base/yaml/broken_lines.h"
#include "quadopt/base/yaml/yaml_stream.h"
#include "quadopt/io/cut_off_check.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/record_reader.h"
#include "quadopt/io/record_writer.h"

namespace quadopt {
namespace {

class YamlGraphReader {
 public:
  YamlGraphReader(LineReader* lines, const ReadOptions& options)
      : lines_(*lines),
        options_(options),
        numbers_(lines->name()),
        record_(lines->name(), &numbers_) {
    graph_.file = lines->name();
  }

  GraphFile Read(YamlParsing parsing) {
    CutOffCheck cut_off;
    YamlVisitor visitor;
    visitor.line = [&](std::string_view text) { cut_off.NoteLine(text); };
    visitor.entry = [this](const YamlNode& node) {
      if (node.key == "version") return ReadVersion(node);
      DeferErrors([&] { ReadEntry(node); });
    };
    visitor.item = [this](const YamlNode& node) {
      DeferErrors([&] { ReadItem(node); });
    };
    bool ends_in_value = false;
    try {
      ends_in_value = ReadYaml(&lines_, visitor, parsing);
    } catch (const InputError&) {
      if (!first_error_) throw;
    }
    if (first_error_) std::rethrow_exception(first_error_);
    cut_off.Finish(lines_, ends_in_value, options_, &file_);
    numbers_.Finish();
    if (!options_.shared_ids) Validate(graph_);
    return std::move(file_);
  }

 private:
  using Kind = YamlNode::Kind;

  // Bounds the room that is made where aliases give records of no length.
  static constexpr std::uint64_t kLeastRecordBytes = 8;

  [[noreturn]] void Fail(const YamlNode& node, const std::string& cause) const {
    throw InputError(graph_.file, node.line, cause);
  }

  // Holds an error back until the version is read, which comes last among
  // sorted keys. If the version is too new, that is the better message.
  template <typename Step>
  void DeferErrors(const Step& step) {
    if (first_error_) return;
    try {
      step();
    } catch (const InputError&) {
      if (has_version_) throw;
      first_error_ = std::current_exception();
    }
  }

  void ReadVersion(const YamlNode& node) {
    const std::exception_ptr earlier = std::exchange(first_error_, nullptr);
    record_.CheckVersion(node.text, node.line);
    has_version_ = true;
    if (earlier) std::rethrow_exception(earlier);
  }

  void ReadEntry(const YamlNode& node) {
    static const std::vector<std::string_view> kKeys = [] {
      std::vector<std::string_view> keys = {"version", "observation_sigma",
                                            "poses", "landmarks", "planar"};
      for (const MeasurementKind* kind : KindsInFiles())
        keys.push_back(kind->names.list);
      return keys;
    }();
    const auto found = std::find(kKeys.begin(), kKeys.end(), node.key);
    if (found == kKeys.end()) {
      Fail(node, fmt::format("unknown key {}; {}", Quoted(node.key),
                             Suggestion(node.key, kKeys)));
    }
    section_ = *found;
    section_kind_ = nullptr;
    for (const MeasurementKind* kind : KindsInFiles()) {
      if (kind->names.list == section_) section_kind_ = kind;
    }
    section_records_ = 0;
    section_bytes_left_ = lines_.BytesLeft();
    if (node.kind == Kind::kNull) return;
    if (section_ == "planar") {
      const std::optional<bool> planar = ParseBool(node.text);
      if (!planar) Fail(node, "planar takes true or false");
      graph_.planar = *planar;
    } else if (section_ == "observation_sigma") {
      Load(node);
      record_.Read(&graph_.observation_sigma);
      graph_.observation_sigma_line = node.line;
    } else if (node.kind != Kind::kList) {
      Fail(node, node.key + " takes a list; start each record with '- '");
    }
  }

  void ReadItem(const YamlNode& node) {
    Load(node);
    const std::uint64_t left = lines_.BytesLeft();
    const std::uint64_t read = std::max(section_bytes_left_, left) - left;
    // Later records may be a little shorter than those so far.
    const size_t expected =
        left / (read * 4 / 5 / ++section_records_ + kLeastRecordBytes);
    if (section_kind_ != nullptr) {
      record_.ReadMeasurement(*section_kind_, expected, &graph_);
    } else if (section_ == "poses") {
      record_.ReadVertex(expected, &graph_.poses);
    } else {
      record_.ReadVertex(expected, &graph_.landmarks);
    }
  }

  void Load(const YamlNode& node) {
    if (node.kind != Kind::kMap) {
      Fail(node,
           fmt::format("expected {{key: value, ...}} under {}{}", section_,
                       node.line == lines_.line_number()
                           ? "; is the file cut off?"
                           : ""));
    }
    record_.Start(node.line);
    for (const YamlNode& field : node) {
      if (field.kind == Kind::kMap) {
        for (const YamlNode& inner : field) LoadField(field.key, inner);
      } else {
        LoadField({}, field);
      }
    }
  }

  void LoadField(std::string_view group, const YamlNode& field) {
    const bool has_rows = field.kind == Kind::kList && field.children > 0 &&
                          (*field.begin()).kind == Kind::kList &&
                          IsOneOf(field.key, {"free", "outline", "information",
                                              "covariance", "matrix"});
    if (!has_rows) {
      record_.AddField(group, field.key, field.line);
      return LoadWords(field, field.key);
    }
    for (const YamlNode& row : field) {
      record_.AddField(group, field.key, row.line);
      LoadWords(row, field.key);
    }
  }

  void LoadWords(const YamlNode& node, const std::string& key) {
    if (node.kind == Kind::kScalar) record_.AddWord(node.text);
    // A number or "id:1" as a key has a better message to come.
    if (node.kind == Kind::kNull && !ParseDouble(key) &&
        key.find(':') == key.npos) {
      Fail(node, Quoted(key) + " has no value; give one or remove the key");
    }
    for (const YamlNode& item : node) {
      if (item.kind != Kind::kScalar || node.kind == Kind::kMap) {
        Fail(item, Quoted(key) + " takes a flat list of numbers");
      }
      record_.AddWord(item.text);
    }
  }

  LineReader& lines_;
  const ReadOptions& options_;
  NumberReader numbers_;
  RecordReader record_;
  GraphFile file_;
  Graph& graph_ = file_.graph;
  std::string_view section_;
  const MeasurementKind* section_kind_ = nullptr;
  std::uint64_t section_records_ = 0;
  std::uint64_t section_bytes_left_ = 0;  // Of the file, where it began.
  bool has_version_ = false;
  std::exception_ptr first_error_;
};

void RestoreLines(const BrokenLines& broken, Graph* graph) {
  const auto restore = [&](int* line) { *line = broken.LineInFile(*line); };
  restore(&graph->observation_sigma_line);
  for (Pose& pose : graph->poses) restore(&pose.line);
  for (Landmark& landmark : graph->landmarks) restore(&landmark.line);
  ForEachMeasurement(*graph, [&](const AnyMeasurement& each) {
    each.kind->SetLine(each.record, broken.LineInFile(each.line));
  });
}

class YamlGraphWriter {
 public:
  YamlGraphWriter(const Graph& graph, GraphFormat format, OutputFile* output)
      : graph_(graph),
        is_json_(format == GraphFormat::kJson),
        record_(graph, format, 0, &text_),
        output_(output) {}

  void Write() {
    text_ = is_json_ ? "{\n\"version\": 1"
                     : std::string(kOpeningComment) + "\nversion: 1";
    if (graph_.planar) {
      Key("planar");
      text_ += " true";
    }
    if (!IsEmpty(graph_.observation_sigma)) {
      Key("observation_sigma");
      text_ += " {";
      record_.Write(graph_.observation_sigma);
      text_ += '}';
    }
    List("poses", graph_.poses.size(),
         [&](int i) { record_.Write(graph_.poses[i]); });
    List("landmarks", graph_.landmarks.size(),
         [&](int i) { record_.Write(graph_.landmarks[i]); });
    for (const MeasurementKind* kind : KindsInFiles()) {
      List(kind->names.list, kind->Count(graph_),
           [&](int i) { record_.Write(kind->At(graph_, i)); });
    }
    text_.append("\n").append(is_json_ ? "}" : kClosingComment).append("\n");
    output_->Write(text_);
  }

 private:
  void Key(std::string_view key) {
    text_.append(is_json_ ? ",\n\"" : "\n").append(key);
    text_.append(is_json_ ? "\":" : ":");
  }

  template <typename WriteRecord>
  void List(std::string_view key, int count, const WriteRecord& write) {
    if (count == 0) return;
    Key(key);
    for (int i = 0; i < count; ++i) {
      if (is_json_) text_ += i == 0 ? " [" : ",";
      text_ += is_json_ ? "\n  {" : "\n  - {";
      write(i);
      output_->Write(text_ += '}');
      text_.clear();
    }
    if (is_json_) text_ += "\n]";
  }

  const Graph& graph_;
  const bool is_json_;
  std::string text_;
  RecordWriter record_;
  OutputFile* output_;
};

}  // namespace

GraphFile ReadYamlGraph(LineReader* lines, const ReadOptions& options,
                        YamlParsing parsing) {
  if (!IsJsonOnOneLine(lines->Head()))
    return YamlGraphReader(lines, options).Read(parsing);
  BrokenLines broken(lines);
  try {
    GraphFile file = YamlGraphReader(&broken.lines(), options).Read(parsing);
    RestoreLines(broken, &file.graph);
    return file;
  } catch (const InputError& error) {
    throw InputError("", 0, broken.WithColumns(error.what()));
  }
}

void WriteYamlGraph(const Graph& graph, GraphFormat format,
                    OutputFile* output) {
  YamlGraphWriter(graph, format, output).Write();
}

}  // namespace quadopt
