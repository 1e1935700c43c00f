#pragma once

// What the folders yaml/ and text/ implement for graph_file.h.

#include <string>
#include <string_view>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/yaml/yaml_stream.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// YAML or JSON, written one record a line.
GraphFile ReadYamlGraph(
    LineReader* lines, const ReadOptions& options,
    YamlParsing parsing = YamlParsing::kPlainRecordsDirectly);
void WriteYamlGraph(const Graph& graph, GraphFormat format, OutputFile* output);

// Text: g2o's tags, and our own for what those cannot say.
GraphFile ReadTextGraph(LineReader lines, const ReadOptions& options);
// Takes in what hdl_graph_slam keeps beside the text graph at `path`, if it is
// there: its edges' robust kernels in PATH.kernels, and which pose is its
// anchor in special_nodes.csv. Says so in the file's diagnostics.
void ReadHdlSideFiles(const std::string& path, const ReadOptions& options,
                      GraphFile* file);
void WriteTextGraph(const Graph& graph, OutputFile* output);
// A warning, if WriteTextGraph gives vertices ids that g2o cannot hold.
Diagnostics DescribeIdsBeyondG2o(const Graph& graph);
// Copies the source, changing only the poses and landmarks that differ.
void RewriteTextGraph(const Graph& graph, TextSource* source,
                      OutputFile* output);

// `strict` refuses what this would warn of.
inline void Warn(const ReadOptions& options, Diagnostic diagnostic,
                 GraphFile* file) {
  if (options.strict) throw InputError("", 0, diagnostic.message);
  file->diagnostics.push_back(std::move(diagnostic));
}

}  // namespace quadopt
