#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "quadopt/base/words.h"
#include "quadopt/graph/references.h"
#include "quadopt/io/graph_formats.h"
#include "quadopt/io/text/text_source.h"
#include "quadopt/io/text/text_words.h"

namespace quadopt {
namespace {

using VertexIds = std::vector<Id>;

bool IsFile(const std::filesystem::path& path) {
  std::error_code error;
  return std::filesystem::is_regular_file(path, error);
}

// The measurements that have no kernel, by their vertices' ids in the file.
std::multimap<VertexIds, Noise*> IndexMeasurements(Id landmark_offset,
                                                   Graph* graph) {
  std::multimap<VertexIds, Noise*> index;
  ForEachMeasurement(*graph, [&](const AnyMeasurement& each) {
    VertexIds ids;
    ForEachTie(each, [&](Role role, Id id) {
      ids.push_back(role == Role::kLandmark ? id + landmark_offset : id);
    });
    if (!each.noise->kernel) index.emplace(std::move(ids), each.noise);
  });
  return index;
}

// A line is the count of an edge's vertices, their ids, a kernel and its width.
std::pair<VertexIds, RobustKernel> ParseKernel(WordCursor words,
                                               const LineReader& lines,
                                               NumberReader* numbers) {
  const int line = lines.line_number();
  std::vector<std::string_view> fields;
  while (!words.AtEnd()) fields.push_back(words.Word());
  if (fields.size() < 4 ||
      ParseInteger(fields[0]) != static_cast<Id>(fields.size()) - 3) {
    lines.Fail(
        "expected the count of an edge's vertices, their ids, a "
        "kernel and its width, as in '2 11 0 Huber 1'");
  }
  VertexIds ids;
  for (size_t i = 1; i + 2 < fields.size(); ++i)
    ids.push_back(numbers->ReadInteger(fields[i], line));
  const std::string_view name = fields[fields.size() - 2];
  // g2o's names, in the order of KernelType.
  const std::vector<std::string_view> names = {
      "Huber", "PseudoHuber", "Cauchy",    "GemanMcClure", "Welsch",
      "Fair",  "Tukey",       "Saturated", "DCS"};
  const std::optional<int> type = FindIgnoringCase(name, names);
  if (!type) {
    lines.Fail(fmt::format("unknown kernel {}; {}", Quoted(name),
                           Suggestion(name, names)));
  }
  const double width = numbers->Read(fields.back(), line);
  if (!(width >= 1e-12 && width <= 1e12)) {
    lines.Fail("a kernel's width must lie between 1e-12 and 1e12");
  }
  return {ids, {static_cast<KernelType>(*type), width}};
}

// The file does not say which of several edges between the same vertices it
// means, so they take its lines in their order.
void ReadKernels(const std::string& path, const ReadOptions& options,
                 GraphFile* file) {
  std::multimap<VertexIds, Noise*> open =
      IndexMeasurements(file->source->landmark_offset, &file->graph);
  LineReader lines(path);
  NumberReader numbers(path);
  int applied = 0;
  std::vector<int> unmatched;
  for (std::string_view text; lines.Next(&text);) {
    WordCursor words(text);
    if (words.AtEnd()) continue;
    const auto [ids, kernel] = ParseKernel(words, lines, &numbers);
    const auto found = open.lower_bound(ids);
    if (found == open.end() || found->first != ids) {
      unmatched.push_back(lines.line_number());
      continue;
    }
    found->second->kernel = kernel;
    open.erase(found);
    ++applied;
  }
  numbers.Finish();
  if (applied > 0) {
    file->diagnostics.push_back(DiagnosticAt(
        "kernels_applied", path, 0,
        fmt::format("its robust kernels apply to {} measurement{}, unless "
                    "`robust` tests those itself. A text output does not hold "
                    "them, so copy this file to its name with .kernels added",
                    applied, applied == 1 ? "" : "s"),
        {{"count", applied}}));
  }
  // A line that is carried along unsolved may have had a kernel.
  if (unmatched.empty() || !file->source->carried_lines.empty()) return;
  const std::string cause = fmt::format(
      "the graph has no edge for {} of the kernels, first here; do the two "
      "files belong together?",
      unmatched.size());
  Warn(options,
       DiagnosticAt("kernels_unmatched", path, unmatched[0], cause,
                    {{"count", unmatched.size()}}),
       file);
}

// The file belongs to its folder and not to one graph, so the pose must also
// look like an anchor: fixed, with a single edge.
void ReadAnchor(const std::string& path, GraphFile* file) {
  Graph& graph = file->graph;
  LineReader lines(path);
  for (std::string_view text; lines.Next(&text);) {
    WordCursor words(text);
    if (!EqualsIgnoringCase(words.Word(), "anchor_node")) continue;
    const Id id =
        NumberReader(path).ReadInteger(words.Word(), lines.line_number());
    const auto pose =
        std::find_if(graph.poses.begin(), graph.poses.end(),
                     [&](const Pose& each) { return each.id == id; });
    const auto touches = [&](const Odometry& edge) {
      return edge.from == id || edge.to == id;
    };
    if (pose == graph.poses.end() || !pose->fixed ||
        std::count_if(graph.odometry.begin(), graph.odometry.end(), touches) !=
            1)
      continue;
    pose->auxiliary = true;
    file->diagnostics.push_back(DiagnosticAt(
        "anchor_pose", path, lines.line_number(),
        fmt::format("pose {} is hdl_graph_slam's anchor, and is left "
                    "out of trajectories",
                    id)));
    file->diagnostics.back().poses = {id};
  }
}

}  // namespace

void ReadHdlSideFiles(const std::string& path, const ReadOptions& options,
                      GraphFile* file) {
  if (IsFile(path + ".kernels")) ReadKernels(path + ".kernels", options, file);
  const std::filesystem::path special =
      std::filesystem::path(path).replace_filename("special_nodes.csv");
  if (IsFile(special)) ReadAnchor(special.string(), file);
}

}  // namespace quadopt
