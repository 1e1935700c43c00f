#include "quadopt/io/graph_file.h"

#include "quadopt/base/input_file.h"
#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/reading.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/text_tags.h"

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
    if (FindTag(word) != nullptr) return GraphFormat::kText;
    if (line[0] == '%' || StartsWith(line, "---") || word.back() == ':') {
      return GraphFormat::kYaml;
    }
    break;
  }
  return std::nullopt;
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
  if (CountDifferences(options.reading, {}) > 0) {
    Reread(options.reading, &file.graph);
    Validate(file.graph);
    file.source.reset();
  }
  file.warnings = MessagesOf(file.diagnostics);
  return file;
}

Graph ReadGraph(const std::string& path, const ReadOptions& options) {
  return ReadGraphFile(path, options).graph;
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
  if (GraphFormatOf(path).value_or(file.format) != GraphFormat::kText ||
      file.source)
    return {};
  return DescribeIdsBeyondG2o(file.graph);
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
