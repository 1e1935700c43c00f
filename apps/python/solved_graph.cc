#include "solved_graph.h"

#include <fmt/format.h>
#include <pybind11/stl.h>

#include "flag_spelling.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/base/stopwatch.h"
#include "quadopt/base/words.h"
#include "quadopt/io/option_names.h"
#include "quadopt/io/report.h"
#include "solve_outputs.h"

namespace quadopt {
namespace {

void AddFlags(ReadOptions* options, OptionTable* table) {
  AddReadOptions(options, table);
  table->Add("strict", &options->strict,
             "refuse a file that would get a warning");
}

void AddConfigFlag(OptionTable* table) {
  static std::string unused_path;
  Option& config = table->AddFile("config", &unused_path,
                                  "YAML file of options; keywords override it");
  config.set = [table](const std::vector<std::string>& paths) {
    table->ReadConfig(paths[0]);
  };
}

void AddFlags(Options* options, OptionTable* table) {
  AddSolveOptions(options, table);
  AddConfigFlag(table);
}

void AddFlags(MappingOptions* options, OptionTable* table) {
  AddMappingOptions(options, table);
  AddConfigFlag(table);
}

void AddFlags(SolveOutputs* outputs, OptionTable* table) {
  AddOutputFlags(outputs, table);
}

template <typename Target>
Target FromKeywords(const Keywords& keywords) {
  Target target;
  OptionTable table;
  AddFlags(&target, &table);
  // A config file comes first, so that the other keywords override it.
  std::vector<std::pair<std::string, std::vector<std::string>>> given(
      keywords.begin(), keywords.end());
  std::stable_partition(given.begin(), given.end(), [](const auto& each) {
    return each.first == "config";
  });
  for (const auto& [name, words] : given) {
    const Option* option = table.Find(name);
    if (option == nullptr) {
      const auto names = Mapped(table.options(), [](const Option& known) {
        return std::string_view(known.name);
      });
      throw UsageError(fmt::format("unknown option {}; {}", Quoted(name),
                                   Suggestion(name, names)));
    }
    if (option->kind != Option::Kind::kList && words.size() != 1)
      throw UsageError(name + " needs a plain value");
    table.SetList(name, words);
  }
  return target;
}

}  // namespace

const OptionTable& FlagsOf(const std::string& step) {
  static ReadOptions read;
  static Options solve;
  static SolveOutputs write;
  static MappingOptions mapping;
  static const auto kTables = [] {
    std::map<std::string, OptionTable> tables;
    for (const char* name : {"read", "all"}) AddFlags(&read, &tables[name]);
    for (const char* name : {"solve", "all"}) AddFlags(&solve, &tables[name]);
    for (const char* name : {"write", "all"}) AddFlags(&write, &tables[name]);
    AddFlags(&mapping, &tables["map"]);
    return tables;
  }();
  return kTables.at(step);
}

MappingOptions MappingOptionsFrom(const Keywords& keywords) {
  return FromKeywords<MappingOptions>(keywords);
}

GraphHandle ReadWithKeywords(const std::vector<std::string>& paths,
                             const Keywords& keywords) {
  const auto options = FromKeywords<ReadOptions>(keywords);
  if (options.keep_unknown_tags && paths.size() > 1) {
    throw UsageError(
        "unknown tags cannot follow new ids, so `keep_unknown_tags` does not "
        "go with a second graph");
  }
  const py::gil_scoped_release unlocked;
  const Stopwatch stopwatch;
  GraphHandle handle(ReadGraphFiles(paths, options));
  handle.read_seconds = stopwatch.Seconds();
  handle.paths = paths;
  return handle;
}

SolvedGraph::SolvedGraph(GraphHandle graph, const Keywords& keywords,
                         const py::function& progress, double progress_seconds)
    : before_(std::move(graph)), options_(FromKeywords<Options>(keywords)) {
  if (options_.associate && KeepsUnknownTags(before_.file())) {
    throw UsageError(
        "unknown tags cannot follow new ids, so `keep_unknown_tags` does not "
        "go with `associate`");
  }
  Stopwatch since_call;
  Options options = options_;
  options.on_progress = [&](const Progress& now) {
    if (since_call.Seconds() < progress_seconds) return true;
    const py::gil_scoped_acquire lock;
    const bool goes_on =
        progress(now.stage, now.iteration, now.chi2).cast<bool>();
    since_call = Stopwatch();
    return goes_on;
  };
  const py::gil_scoped_release unlocked;
  GraphFile file = before_.file();
  // The input's lines can no longer be copied to the output.
  if (options.associate) file.source.reset();
  summary_ = Optimize(options, &file.graph);
  summary_.diagnostics.insert(summary_.diagnostics.begin(),
                              file.diagnostics.begin(), file.diagnostics.end());
  SpellFlags(&summary_.diagnostics);
  result_ = GraphHandle(std::move(file));
  result_.read_seconds = before_.read_seconds;
  result_.paths = before_.paths;
}

SolvedGraph::SolvedGraph(const GraphHandle& graph)
    : before_(graph), result_(graph) {
  Validate(graph.graph());
}

std::string SolvedGraph::Report() const {
  return ReportJson(summary_, result_.read_seconds, 0, result_.file().inputs);
}

py::list SolvedGraph::ResidualRows() const {
  py::list rows;
  for (const Residual& each : Residuals(result_.graph(), options_, summary_)) {
    rows.append(
        py::make_tuple(each.list, each.index,
                       py::tuple(py::cast(Mapped(each.variables, &Vertex::id))),
                       each.line, each.translation_error, each.rotation_error,
                       each.size_error, each.chi2, each.rank, each.rejected));
  }
  return rows;
}

std::vector<py::str> SolvedGraph::Write(const Keywords& keywords) const {
  const auto outputs = FromKeywords<SolveOutputs>(keywords);
  CheckOutputs(outputs, result_.paths);
  Summary summary = summary_;
  WriteOutputs(
      outputs, result_.file(), options_, result_.read_seconds,
      outputs.views.html.empty() ? Scenery() : SceneryOf(before_.graph()),
      std::nullopt, &summary);
  std::vector<py::str> added;
  for (size_t i = summary_.diagnostics.size(); i < summary.diagnostics.size();
       ++i)
    added.push_back(ToPython(WithFlags(summary.diagnostics[i].message)));
  return added;
}

}  // namespace quadopt
