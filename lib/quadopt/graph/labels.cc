#include "quadopt/graph/labels.h"

#include <fmt/args.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"
#include "quadopt/graph/id_index.h"

namespace quadopt {

std::string Label(Id id, const std::string& name) {
  return name.empty() ? std::to_string(id) : fmt::format("{} ({})", id, name);
}

std::string NameVertex(const Vertex& vertex, const std::string& name) {
  return (vertex.is_landmark ? "landmark " : "pose ") + Label(vertex.id, name);
}

std::string NameMeasurement(std::string_view phrase,
                            const std::vector<Vertex>& tied,
                            const std::vector<std::string>& names) {
  fmt::dynamic_format_arg_store<fmt::format_context> labels;
  std::vector<std::string> each;
  for (size_t i = 0; i < tied.size(); ++i) {
    const std::string name = names.empty() ? "" : names[i];
    labels.push_back(Label(tied[i].id, name));
    each.push_back(NameVertex(tied[i], name));
  }
  labels.push_back(fmt::arg("last", each.back()));
  labels.push_back(fmt::arg("all", fmt::format("{}", fmt::join(each, ", "))));
  return fmt::vformat(phrase, labels);
}

std::string NameVertices(const Graph& graph, bool are_landmarks,
                         const std::vector<Id>& ids) {
  const auto names_in = [&](const auto& records) {
    const IdIndex index(records);
    return Mapped(ids, [&](Id id) {
      return index[id] < 0 ? std::string() : records[index[id]].name;
    });
  };
  return are_landmarks ? NameIds("landmark", ids, names_in(graph.landmarks))
                       : NameIds("pose", ids, names_in(graph.poses));
}

std::optional<Vertex> FindVertex(const Graph& graph, std::string_view word) {
  word = Trimmed(word);
  std::vector<Vertex> found;
  std::optional<Id> bare = ParseInteger(word);
  const auto search = [&](const auto& records, std::string_view prefix) {
    const std::optional<Id> id = StartsWith(Lowercase(word), prefix)
                                     ? ParseInteger(word.substr(prefix.size()))
                                     : bare;
    for (const auto& record : records) {
      if (record.id == id || (record.name == word && !word.empty()))
        found.push_back({record.id, prefix != "pose:"});
      if (record.id == id) bare.reset();
    }
  };
  search(graph.landmarks, "landmark:");
  search(graph.poses, "pose:");
  if (found.size() > 1) {
    throw InputError(graph.file, 0,
                     fmt::format("{} could mean {} or {}; write pose:ID or "
                                 "landmark:ID",
                                 Quoted(word), NameVertex(found[0], ""),
                                 NameVertex(found[1], "")));
  }
  return found.empty() ? std::nullopt : std::optional(found[0]);
}

}  // namespace quadopt
