// Reads and writes graphs of 2,000 poses and 20,000 observations.

#include <benchmark/benchmark.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/parser.h>

#include <random>

#include "quadopt/io/graph_file.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

Graph MakeGraph(bool points_only) {
  std::mt19937 random(1);
  const auto number = [&] { return 0.1 + random() / 4e9; };
  const auto transform = [&] {
    return Rigid3{ExpRotation({number(), number(), number()}),
                  {number(), number(), number()}};
  };
  const auto shape = [&](Id landmark) {
    return Shape{
        static_cast<ShapeClass>(points_only ? 0 : landmark % kNumShapeClasses),
        transform(),
        {number(), number(), number()}};
  };
  Graph graph;
  for (Id id = 0; id < 400; ++id) {
    const Shape value = shape(id);
    graph.landmarks.push_back(
        {id, Traits(value.shape_class).type, ToRecord(value), false, {}});
  }
  for (Id id = 0; id < 2000; ++id) {
    graph.poses.push_back({id, transform(), {}, false, {}});
    for (int i = 0; i < 10; ++i) {
      Observation& seen = graph.observations.emplace_back();
      seen.pose = id;
      seen.landmark = (id / 5 + i) % 400;
      seen.shape = ToRecord(shape(seen.landmark));
      seen.noise.sigma = {0.01, 0.05, 0.02};
    }
  }
  return graph;
}

class IgnoreEvents : public YAML::EventHandler {
  using Mark = YAML::Mark;
  using Anchor = YAML::anchor_t;
  using Style = YAML::EmitterStyle::value;
  using Text = std::string;
  void OnDocumentStart(const Mark&) override {}
  void OnDocumentEnd() override {}
  void OnNull(const Mark&, Anchor) override {}
  void OnAlias(const Mark&, Anchor) override {}
  void OnScalar(const Mark&, const Text&, Anchor, const Text&) override {}
  void OnSequenceStart(const Mark&, const Text&, Anchor, Style) override {}
  void OnSequenceEnd() override {}
  void OnMapStart(const Mark&, const Text&, Anchor, Style) override {}
  void OnMapEnd() override {}
};

template <typename Step>
void Measure(benchmark::State& state, const char* name, bool points_only,
             const Step& step) {
  const TemporaryFolder folder;
  const std::string path = folder.Path(name);
  const Graph graph = MakeGraph(points_only);
  WriteGraph(path, graph);
  for ([[maybe_unused]] auto iteration : state) step(path, graph);
  state.SetBytesProcessed(state.iterations() *
                          std::filesystem::file_size(path));
}

void BareYamlEvents(benchmark::State& state) {
  Measure(state, "g.yaml", false, [](const std::string& path, const Graph&) {
    std::ifstream stream(path);
    IgnoreEvents handler;
    YAML::Parser(stream).HandleNextDocument(handler);
  });
}

void Read(benchmark::State& state, const char* name, bool points_only) {
  Measure(state, name, points_only, [](const std::string& path, const Graph&) {
    benchmark::DoNotOptimize(ReadGraph(path));
  });
}

void Write(benchmark::State& state, const char* name, bool points_only) {
  Measure(state, name, points_only,
          [](const std::string& path, const Graph& graph) {
            WriteGraph(path, graph);
          });
}

constexpr auto kUnit = benchmark::kMillisecond;
BENCHMARK(BareYamlEvents)->Unit(kUnit);
BENCHMARK_CAPTURE(Read, yaml, "g.yaml", false)->Unit(kUnit);
BENCHMARK_CAPTURE(Read, text, "g.g2o", false)->Unit(kUnit);
BENCHMARK_CAPTURE(Read, g2o_points, "g.g2o", true)->Unit(kUnit);
BENCHMARK_CAPTURE(Write, yaml, "g.yaml", false)->Unit(kUnit);
BENCHMARK_CAPTURE(Write, text, "g.g2o", false)->Unit(kUnit);

}  // namespace
}  // namespace quadopt
