#pragma once

// Graph files: YAML, JSON and g2o-style text (docs/format.md). The path "-" is
// standard input or output. Failures throw InputError.

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/diagnostic.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

class OutputFile;
struct TextSource;

enum class GraphFormat { kYaml, kJson, kText };

// By the extension: .yaml or .yml, .json, .g2o or .txt.
std::optional<GraphFormat> GraphFormatOf(const std::string& path);

// What the rotation rows of a g2o tag's information weigh: half the angle, as
// in g2o, or the whole angle, as GTSAM reads and writes the same tags.
enum class RotationInformation { kG2o, kGtsam };

struct ReadOptions {
  // Refuses what would otherwise be a warning.
  bool strict = false;
  // Carries lines with unknown tags through to a text output, unsolved.
  bool keep_unknown_tags = false;
  // Entries "OLD=NEW" read the tag OLD as the known tag NEW.
  std::vector<std::string> read_tag;
  RotationInformation rotation_information = RotationInformation::kG2o;
  // With another than the default, the file has no `source`: an output follows
  // the format's own conventions.
  Reading reading = {};
  // For ReadGraphFiles: an id means the same in all the files, and one may name
  // what only another defines. A measurement that several have counts once.
  bool shared_ids = false;
};

// One of the files that a graph was read from.
struct GraphInput {
  std::string file;
  // What was added to its ids.
  Id pose_offset = 0;
  Id landmark_offset = 0;
  // How many records it gave to each list of measurements.
  std::map<std::string_view, int> counts = {};
};

struct GraphFile {
  Graph graph;
  GraphFormat format = GraphFormat::kYaml;
  std::vector<std::string> warnings;
  // Set for text. While it is, a text output is the input with the values of
  // `graph`'s poses and landmarks put in; reset it after any other change.
  std::shared_ptr<TextSource> source;
  Diagnostics diagnostics = {};  // One for each of `warnings`.
  std::vector<GraphInput> inputs = {};
};

// Reads and validates a graph. Its content tells the format.
GraphFile ReadGraphFile(const std::string& path,
                        const ReadOptions& options = {});
Graph ReadGraph(const std::string& path, const ReadOptions& options = {});

// Several files as one graph: see docs/quadopt.md.
GraphFile ReadGraphFiles(const std::vector<std::string>& paths,
                         const ReadOptions& options = {});

// Whether its source has lines that only keep_unknown_tags let through.
bool KeepsUnknownTags(const GraphFile& file);

// Writes the format that the extension names, whole or not at all. Where it
// names none, a GraphFile keeps its format and a Graph becomes YAML.
void WriteGraph(const std::string& path, const Graph& graph);
void WriteGraph(const std::string& path, const GraphFile& file);

// The same, leaving the commit to the caller.
void WriteGraph(const Graph& graph, OutputFile* output);
void WriteGraph(const GraphFile& file, OutputFile* output);

// What the user should know of the file that WriteGraph makes at `path`.
Diagnostics DiagnosticsOnWriting(const std::string& path,
                                 const GraphFile& file);
std::vector<std::string> WarningsOnWriting(const std::string& path,
                                           const GraphFile& file);

}  // namespace quadopt
