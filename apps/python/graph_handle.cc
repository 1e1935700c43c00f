#include "graph_handle.h"

#include <fmt/format.h>

#include <numeric>

#include "python_factor.h"
#include "quadopt/base/input_error.h"
#include "quadopt/graph/labels.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {
namespace {

// Calls one of the two: with the poses or landmarks, or with a kind.
template <typename AnyGraph, typename OnVertices, typename OnKind>
void WithList(AnyGraph& graph, const std::string& list,
              const OnVertices& on_vertices, const OnKind& on_kind) {
  if (list == "poses") {
    on_vertices(graph.poses);
  } else if (list == "landmarks") {
    on_vertices(graph.landmarks);
  } else {
    on_kind(KindNamed(list));
  }
}

// Nothing here writes through the record.
void VisitKeys(const Graph& graph, const std::string& list, size_t index,
               Fields* fields) {
  auto& records = const_cast<Graph&>(graph);
  if (list == "observation_sigma")
    return ListKeys(&records.observation_sigma, fields);
  WithList(
      records, list,
      [&](auto& vertices) { ListKeys(&vertices[index], fields); },
      [&](const MeasurementKind& kind) {
        const AnyMeasurement record = kind.At(graph, index);
        ListKeys(&record, fields);
      });
}

void EraseRecords(const std::string& list, const std::vector<int>& rising,
                  Graph* graph) {
  WithList(
      *graph, list,
      [&](auto& vertices) {
        for (auto index = rising.rbegin(); index != rising.rend(); ++index)
          vertices.erase(vertices.begin() + *index);
      },
      [&](const MeasurementKind& kind) { kind.Erase(rising, graph); });
}

}  // namespace

std::vector<std::string_view> GraphHandle::Lists() {
  std::vector<std::string_view> lists = {"poses", "landmarks"};
  for (const MeasurementKind* kind : MeasurementKinds())
    lists.push_back(kind->names.list);
  return lists;
}

py::list GraphHandle::Keys(const std::string& list) {
  KeyLister lister;
  if (Noise noise; list == "noise") {
    ListKeys(&noise, &lister);
    return lister.keys;
  }
  Graph blank;
  if (list != "observation_sigma") {
    WithList(
        blank, list, [](auto& vertices) { vertices.emplace_back(); },
        [&](const MeasurementKind& kind) { kind.Add(0, 0, &blank); });
  }
  VisitKeys(blank, list, 0, &lister);
  return lister.keys;
}

size_t GraphHandle::Count(const std::string& list) const {
  size_t count = 0;
  WithList(
      graph(), list, [&](const auto& vertices) { count = vertices.size(); },
      [&](const MeasurementKind& kind) { count = kind.Count(graph()); });
  return count;
}

void GraphHandle::CheckIndex(const std::string& list, size_t index) const {
  if (index >= Count(list)) throw py::index_error(list + " has no such record");
}

py::dict GraphHandle::Get(const std::string& list, size_t index,
                          const py::function& is_plane) const {
  if (list != "observation_sigma") CheckIndex(list, index);
  // Another thread may change this handle while `is_plane` runs.
  const GraphHandle kept = *this;
  DictWriter writer(is_plane);
  VisitKeys(kept.graph(), list, index, &writer);
  return writer.record;
}

std::vector<Id> GraphHandle::Ids(const std::string& list, size_t first) const {
  std::vector<Id> ids;
  WithList(
      graph(), list,
      [&](const auto& vertices) {
        for (size_t i = first; i < vertices.size(); ++i)
          ids.push_back(vertices[i].id);
      },
      [](const MeasurementKind& /*kind*/) {});
  return ids;
}

py::bytearray GraphHandle::PoseMatrices() const {
  auto poses = Mapped(graph().poses, [](const Pose& pose) { return &pose; });
  std::stable_sort(poses.begin(), poses.end(),
                   [](const Pose* a, const Pose* b) { return a->id < b->id; });
  std::vector<double> numbers(16 * poses.size());
  for (size_t i = 0; i < poses.size(); ++i) {
    if (!poses[i]->world_from_pose) {
      throw InputError(graph().file, poses[i]->line,
                       fmt::format("pose {} has no value; give it a guess, or "
                                   "a measurement and a solve",
                                   Label(*poses[i])));
    }
    WriteMatrix(Normalized(*poses[i]->world_from_pose), &numbers[16 * i]);
  }
  return AsBytes(numbers);
}

Graph& GraphHandle::Changed() {
  if (KeepsUnknownTags(*file_)) {
    throw InputError(graph().file, 0,
                     "unknown tags cannot follow a change to the graph; read "
                     "it without `keep_unknown_tags`");
  }
  if (file_.use_count() > 1) file_ = std::make_shared<GraphFile>(*file_);
  file_->source.reset();
  return file_->graph;
}

void GraphHandle::Add(const std::string& list, const Columns& columns) {
  const std::shared_ptr<TextSource> source = file_->source;
  Graph& changed = Changed();
  const size_t before = Count(list);
  NumberReader numbers("");
  RecordReader reader("", &numbers);
  size_t row = 0;
  const auto read_vertices = [&](auto& vertices) {
    for (; row < columns.count(); ++row) {
      columns.Load(row, &reader);
      reader.ReadVertex(columns.count() - row, &vertices);
    }
  };
  // Copying a matrix takes a fraction of the time of reading it.
  const auto read_measurements = [&](const MeasurementKind& kind) {
    const bool shares_noise = columns.SharesNoise();
    for (; row < columns.count(); ++row) {
      const bool copies = shares_noise && row > 0;
      columns.Load(row, &reader, !copies);
      reader.ReadMeasurement(kind, columns.count() - row, &changed);
      if (copies)
        *kind.At(changed, before + row).noise = *kind.At(changed, before).noise;
    }
  };
  try {
    WithList(changed, list, read_vertices, read_measurements);
    numbers.Finish();
  } catch (const std::exception& error) {
    std::vector<int> added(Count(list) - before);
    std::iota(added.begin(), added.end(), before);
    EraseRecords(list, added, &changed);
    file_->source = source;
    if (columns.count() == 1 || !dynamic_cast<const InputError*>(&error)) throw;
    throw InputError("", 0, fmt::format("row {}: {}", row, error.what()));
  }
}

void GraphHandle::Replace(const std::string& list, size_t index,
                          const Columns& columns) {
  CheckIndex(list, index);
  Add(list, columns);
  Graph& changed = file_->graph;
  WithList(
      changed, list,
      [&](auto& vertices) {
        vertices[index] = std::move(vertices.back());
        vertices.pop_back();
      },
      [&](const MeasurementKind& kind) {
        kind.ReplaceByLast(index, &changed);
      });
}

void GraphHandle::Erase(const std::string& list,
                        const std::vector<int>& rising) {
  for (const int index : rising) CheckIndex(list, index);
  EraseRecords(list, rising, &Changed());
}

void GraphHandle::SetObservationSigma(const Columns& columns) {
  NumberReader numbers("");
  RecordReader reader("", &numbers);
  columns.Load(0, &reader);
  Sigma sigma;
  reader.Read(&sigma);
  Graph& changed = Changed();
  changed.observation_sigma = sigma;
  changed.observation_sigma_line = 0;
}

void GraphHandle::AddFactor(const py::weakref& function,
                            const std::vector<Id>& poses,
                            const std::vector<Id>& landmarks,
                            const Columns& noise) {
  const std::shared_ptr<TextSource> source = file_->source;
  Add("factors", noise);
  // No file holds a factor, so the text is as good as before.
  file_->source = source;
  Factor& factor = file_->graph.factors.back();
  for (const Id id : poses) factor.variables.push_back({id, false});
  for (const Id id : landmarks) factor.variables.push_back({id, true});
  const size_t rows = std::max<size_t>(
      factor.sigma.size(), std::sqrt(2.0 * StatedMatrix(factor.noise).size()));
  factor.error = std::make_shared<PythonFactorError>(
      function, poses.size(), landmarks.size(), std::max<size_t>(rows, 1));
}

}  // namespace quadopt
