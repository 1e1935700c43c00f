// Records that skip yaml-cpp must read exactly as they would through it.

#include <fmt/format.h>

#include "io/io_support.h"
#include "quadopt/base/yaml/plain_record.h"
#include "quadopt/io/graph_formats.h"
#include "support/property.h"
#include "support/yaml_outcome.h"

namespace quadopt {
namespace {

std::string GraphOutcome(const std::string& path, YamlParsing parsing) {
  std::string outcome;
  const std::string error = ErrorOf([&] {
    LineReader lines(path);
    const GraphFile file = ReadYamlGraph(&lines, {}, parsing);
    outcome = Dump(file.graph);
    for (const Pose& pose : file.graph.poses)
      outcome += fmt::format(" {}", pose.line);
    for (const std::string& warning : file.warnings) outcome += warning;
  });
  return outcome + error;
}

Graph ShortChain() {
  Graph graph;
  for (Id id = 0; id < 9; ++id) {
    Pose& pose = graph.poses.emplace_back();
    pose.id = id;
    if (id % 3 == 0) pose.world_from_pose = {{1, 0, 0, 0}, {-0.5, 1e-7, 2}};
    if (id > 0)
      graph.odometry.push_back({id - 1, id, {}, {{0.1, 0.2, {}}, {}}});
  }
  return graph;
}

// Puts YAML's own syntax in, most often at a line's start or end.
void Damage(std::string* text) {
  const std::string_view pieces[] = {"",
                                     " ",
                                     "  ",
                                     "\t",
                                     "\n",
                                     "\n\n",
                                     "-",
                                     "- ",
                                     ":",
                                     ": ",
                                     ",",
                                     "[",
                                     "]",
                                     "{",
                                     "}",
                                     "\"",
                                     "'",
                                     "#",
                                     " # note",
                                     "null",
                                     "~",
                                     "&a ",
                                     "*a",
                                     "!!map ",
                                     "? ",
                                     "|\n",
                                     ">\n",
                                     "---\n",
                                     "...\n",
                                     "id: 3, ",
                                     "ID",
                                     "<<: *a, ",
                                     "x",
                                     "1",
                                     "\n    more: 1",
                                     "\n  : 1",
                                     "\nnotes: |\n",
                                     "\nnotes: \"\n",
                                     "\n  - nested:\n",
                                     "\r",
                                     {"\0", 1}};
  size_t at = Below(static_cast<int>(text->size()));
  const int place = Below(4);
  if (place < 2) at = std::min(text->find('\n', at), text->size() - 1) + place;
  text->replace(at, Below(3) == 0 ? Below(4) : 0,
                pieces[Below(std::size(pieces))]);
}

TEST(PlainYaml, GivesTheSameGraphsAndErrorsAsYamlCpp) {
  const TemporaryFolder folder;
  const std::string originals[] = {
      Rendered("g.yaml", ShortChain()), Rendered("g.json", ShortChain()),
      Replaced(Rendered("g.yaml", ShortChain()), "  - ", "- ")};
  CheckProperty(
      [&] {
        std::string text = originals[Below(3)];
        for (int count = Below(4); count > 0; --count) Damage(&text);
        if (Below(10) == 0) text.resize(Below(static_cast<int>(text.size())));
        const std::string path = folder.Write("g.yaml", text);
        RC_LOG() << text;
        RC_ASSERT(YamlOutcome(path, YamlParsing::kPlainRecordsDirectly) ==
                  YamlOutcome(path, YamlParsing::kAllByYamlCpp));
        RC_ASSERT(GraphOutcome(path, YamlParsing::kPlainRecordsDirectly) ==
                  GraphOutcome(path, YamlParsing::kAllByYamlCpp));
      },
      3000);
}

TEST(PlainYaml, CoversWhatWeWriteAndNothingThatYamlReadsOtherwise) {
  PlainRecord record;
  for (const char* line :
       {"  - {id: 1, position: [-1.0e-05, 2, 3], sigma: {size: 0.1}}",
        "- {id: 1}  # note",
        R"(  {"id":1, "type": "plane", "free": [[1, 0], [0, 1]]},)"})
    EXPECT_TRUE(record.Parse(line)) << line;
  for (const char* line :
       {"- {id:1}", "- {id: null}", "- {id: -}", "- {id: 1 2}", "- {id: *a}",
        "-{id: 1}", "- {id: 1}#", "- {id: 1},", "- {id: 1}: 2", "{id: 1}",
        "- {id: [1,]}"})
    EXPECT_FALSE(record.Parse(line)) << line;
}

}  // namespace
}  // namespace quadopt
