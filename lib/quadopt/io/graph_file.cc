#include "quadopt/io/graph_file.h"

#include "quadopt/base/input_file.h"
#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/edit.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/graph/reading.h"
#include "quadopt/graph/shared_ids.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/text_source.h"

namespace quadopt {
namespace {

// By the first line that is not a comment.
std::optional<GraphFormat> SniffFormat(std::string_view text) {
  while (!text.empty()) {
    const std::string plain = WithPlainCharacters(TakeUntil("\r\n", &text));
    const std::string_view line = Trimmed(plain);
    if (line.empty() || line[0] == '#' || StartsWith(line, "//")) continue;
    if (line[0] == '{') return GraphFormat::kJson;
    const std::string_view word = line.substr(0, line.find_first_of(" \t"));
    // YAML allows a blank before the colon of `odometry`, which is a tag too.
    if (FindTag(word) != nullptr &&
        !StartsWith(Trimmed(line.substr(word.size())), ":"))
      return GraphFormat::kText;
    if (line[0] == '%' || StartsWith(line, "---") || word.back() == ':') {
      return GraphFormat::kYaml;
    }
    break;
  }
  return std::nullopt;
}

// With shared ids it is not validated yet.
GraphFile ReadOneFile(const std::string& path, const ReadOptions& options) {
  LineReader lines(path);
  const GraphFormat format =
      SniffFormat(lines.Head())
          .value_or(GraphFormatOf(path).value_or(GraphFormat::kText));
  GraphFile file = format == GraphFormat::kText
                       ? ReadTextGraph(std::move(lines), options)
                       : ReadYamlGraph(&lines, options);
  file.format = format;
  if (format == GraphFormat::kText && path != "-")
    ReadHdlSideFiles(path, options, &file);
  return file;
}

void Render(const Graph& graph, GraphFormat format, OutputFile* output) {
  if (format == GraphFormat::kText) return WriteTextGraph(graph, output);
  WriteYamlGraph(graph, format, output);
}

}  // namespace

std::optional<GraphFormat> GraphFormatOf(const std::string& path) {
  const std::string extension = ExtensionOf(path);
  if (extension == ".yaml" || extension == ".yml") return GraphFormat::kYaml;
  if (extension == ".json") return GraphFormat::kJson;
  if (extension == ".g2o" || extension == ".txt") return GraphFormat::kText;
  return std::nullopt;
}

GraphFile ReadGraphFile(const std::string& path, const ReadOptions& options) {
  return ReadGraphFiles({path}, options);
}

GraphFile ReadGraphFiles(const std::vector<std::string>& paths,
                         const ReadOptions& options) {
  if (paths.empty()) throw InputError("", 0, "no graph file is named");
  ReadOptions own = options;
  own.shared_ids &= paths.size() > 1;
  GraphFile whole = ReadOneFile(paths[0], own);
  std::vector<Graph> graphs;
  graphs.push_back(std::move(whole.graph));
  for (size_t i = 1; i < paths.size(); ++i) {
    GraphFile file = ReadOneFile(paths[i], own);
    AppendAll(&file.diagnostics, &whole.diagnostics);
    graphs.push_back(std::move(file.graph));
  }
  if (own.shared_ids) ShareIds(&graphs);
  const bool rereads = CountDifferences(options.reading, {}) > 0;
  for (Graph& graph : graphs) {
    if (rereads) Reread(options.reading, &graph);
    GraphInput& input = whole.inputs.emplace_back(GraphInput{graph.file});
    for (const MeasurementKind* kind : MeasurementKinds())
      input.counts[kind->names.list] = kind->Count(graph);
  }
  std::vector<IdOffsets> offsets;
  whole.graph = paths.size() == 1
                    ? std::move(graphs[0])
                    : Concatenate(std::move(graphs), &offsets, own.shared_ids);
  for (size_t i = 0; i < offsets.size(); ++i) {
    whole.inputs[i].pose_offset = offsets[i].poses;
    whole.inputs[i].landmark_offset = offsets[i].landmarks;
  }
  if (rereads || paths.size() > 1) {
    Validate(whole.graph);
    whole.source.reset();
  }
  whole.warnings = MessagesOf(whole.diagnostics);
  return whole;
}

Graph ReadGraph(const std::string& path, const ReadOptions& options) {
  return ReadGraphFile(path, options).graph;
}

bool KeepsUnknownTags(const GraphFile& file) {
  return file.source && !file.source->carried_lines.empty();
}

void WriteGraph(const Graph& graph, OutputFile* output) {
  Render(graph, GraphFormatOf(output->path()).value_or(GraphFormat::kYaml),
         output);
}

void WriteGraph(const GraphFile& file, OutputFile* output) {
  const GraphFormat format =
      GraphFormatOf(output->path()).value_or(file.format);
  if (format == GraphFormat::kText && file.source) {
    return RewriteTextGraph(file.graph, file.source.get(), output);
  }
  Render(file.graph, format, output);
}

Diagnostics DiagnosticsOnWriting(const std::string& path,
                                 const GraphFile& file) {
  Diagnostics diagnostics;
  if (GraphFormatOf(path).value_or(file.format) == GraphFormat::kText &&
      !file.source)
    diagnostics = DescribeIdsBeyondG2o(file.graph);
  if (!file.graph.factors.empty()) {
    diagnostics.push_back(
        {"factors_not_written",
         "no file can hold a factor of your own, so this one has the values "
         "and the other measurements alone"});
  }
  return diagnostics;
}

std::vector<std::string> WarningsOnWriting(const std::string& path,
                                           const GraphFile& file) {
  return MessagesOf(DiagnosticsOnWriting(path, file));
}

void WriteGraph(const std::string& path, const Graph& graph) {
  OutputFile output(path);
  WriteGraph(graph, &output);
  output.Commit();
}

void WriteGraph(const std::string& path, const GraphFile& file) {
  OutputFile output(path);
  WriteGraph(file, &output);
  output.Commit();
}

}  // namespace quadopt
