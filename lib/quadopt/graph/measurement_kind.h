#pragma once

// All that the library knows of a kind of measurement. Reading, writing,
// validating, merging, solving and reporting go through this, so a kind is one
// file in solve/factors/kinds/ and one row in solve/factors/kind_table.cc.

#include <any>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/containers/reserve.h"
#include "quadopt/graph/fields.h"

namespace quadopt {

class MeasurementKind;
class RecordChecker;
class TermBuilder;

// One record of any kind. It points into its graph, and only a caller that may
// change the graph may write through it.
struct AnyMeasurement {
  const MeasurementKind* kind;
  void* record;
  Noise* noise;
  int index;  // In its list.
  int line;
};

struct KindNames {
  std::string_view list;     // In YAML, JSON and reports.
  std::string_view tag;      // In text. Empty if no file can hold it.
  std::string_view noun;     // To count them.
  std::string_view outlier;  // To count those that a robust solve can reject.
  // Names one. {0} is the first id that it ties; {last} and {all} say whether
  // each is a pose or a landmark.
  std::string_view phrase;
};

// For any type of record. A kind derives from KindOf, which explains the rest.
class MeasurementKind {
 public:
  explicit MeasurementKind(const KindNames& names) : names(names) {}
  virtual ~MeasurementKind() = default;

  virtual int Count(const Graph& graph) const = 0;
  virtual AnyMeasurement At(const Graph& graph, int index) const = 0;
  // Adds a blank record. `expected` guesses how many more will follow.
  virtual AnyMeasurement Add(int line, size_t expected, Graph* graph) const = 0;
  virtual void Append(Graph* from, Graph* to) const = 0;
  virtual void Erase(const std::vector<int>& rising, Graph* graph) const = 0;
  // Moves the last record into the place of an earlier one.
  virtual void ReplaceByLast(int index, Graph* graph) const = 0;

  virtual void SetLine(void* record, int line) const = 0;
  virtual void KeysOf(void* record, Fields* fields) const = 0;
  virtual void CheckRecord(const void* record, RecordChecker* check) const = 0;
  virtual bool MayRecordBeWrong(const void* record,
                                const TermBuilder& term) const = 0;
  virtual void AddTermOf(const void* record, TermBuilder* term) const = 0;
  virtual std::optional<Eigen::Vector3d> PlaceOf(const void* record) const = 0;

  const KindNames names;
};

// A Record has the members `Noise noise` and `int line`.
template <typename Record>
class KindOf : public MeasurementKind {
 public:
  // Without a member of its own, the list is in Graph::other_measurements.
  explicit KindOf(const KindNames& names,
                  std::vector<Record> Graph::*member = nullptr)
      : MeasurementKind(names), member_(member) {}

  // The record's keys, but for its noise. The ids are the variables that it
  // ties.
  virtual void Keys(Record* record, Fields* fields) const = 0;
  // Refuses a record that makes no sense. Its ids are known to be right.
  virtual void Check(const Record& record, RecordChecker* check) const = 0;
  // Whether a robust solve may reject it, where `trusted` does not say.
  virtual bool MayBeWrong(const Record& /*record*/,
                          const TermBuilder& /*term*/) const {
    return false;
  }
  // Gives the solver the record's error.
  virtual void AddTerm(const Record& record, TermBuilder* term) const = 0;
  // Where in the world the record puts the first thing that it ties, if it
  // does.
  virtual std::optional<Eigen::Vector3d> PlaceInWorld(
      const Record& /*record*/) const {
    return std::nullopt;
  }

  std::vector<Record>& ListIn(Graph* graph) const {
    if (member_ != nullptr) return graph->*member_;
    std::any& list = graph->other_measurements[std::string(names.list)];
    if (!list.has_value()) list = std::vector<Record>();
    return std::any_cast<std::vector<Record>&>(list);
  }

  const std::vector<Record>& ListIn(const Graph& graph) const {
    static const std::vector<Record> kNone;
    if (member_ != nullptr) return graph.*member_;
    const auto list = graph.other_measurements.find(names.list);
    if (list == graph.other_measurements.end()) return kNone;
    return std::any_cast<const std::vector<Record>&>(list->second);
  }

 private:
  int Count(const Graph& graph) const final {
    return static_cast<int>(ListIn(graph).size());
  }

  AnyMeasurement At(const Graph& graph, int index) const final {
    auto& record = const_cast<Record&>(ListIn(graph)[index]);
    return {this, &record, &record.noise, index, record.line};
  }

  AnyMeasurement Add(int line, size_t expected, Graph* graph) const final {
    std::vector<Record>& list = ListIn(graph);
    MakeRoom(expected, &list);
    list.emplace_back().line = line;
    return At(*graph, static_cast<int>(list.size()) - 1);
  }

  void Append(Graph* from, Graph* to) const final {
    AppendAll(&ListIn(from), &ListIn(to));
  }

  void Erase(const std::vector<int>& rising, Graph* graph) const final {
    if (rising.empty()) return;
    std::vector<Record>& list = ListIn(graph);
    auto erased = rising.begin();
    int kept = *erased;
    for (int i = kept; i < static_cast<int>(list.size()); ++i) {
      if (erased != rising.end() && *erased == i) {
        ++erased;
      } else {
        list[kept++] = std::move(list[i]);
      }
    }
    list.erase(list.begin() + kept, list.end());
  }

  void ReplaceByLast(int index, Graph* graph) const final {
    std::vector<Record>& list = ListIn(graph);
    list[index] = std::move(list.back());
    list.pop_back();
  }

  static const Record& Typed(const void* record) {
    return *static_cast<const Record*>(record);
  }
  void SetLine(void* record, int line) const final {
    static_cast<Record*>(record)->line = line;
  }
  void KeysOf(void* record, Fields* fields) const final {
    Keys(static_cast<Record*>(record), fields);
  }
  void CheckRecord(const void* record, RecordChecker* check) const final {
    Check(Typed(record), check);
  }
  bool MayRecordBeWrong(const void* record,
                        const TermBuilder& term) const final {
    return MayBeWrong(Typed(record), term);
  }
  void AddTermOf(const void* record, TermBuilder* term) const final {
    AddTerm(Typed(record), term);
  }
  std::optional<Eigen::Vector3d> PlaceOf(const void* record) const final {
    return PlaceInWorld(Typed(record));
  }

  std::vector<Record> Graph::*member_;
};

// The table. Files, terms and reports have the kinds in its order.
const std::vector<const MeasurementKind*>& MeasurementKinds();
// Those of its rows that a file can hold.
std::vector<const MeasurementKind*> KindsInFiles();
// The row with this list. Throws std::invalid_argument if there is none.
const MeasurementKind& KindNamed(std::string_view list);
// Adds a row, for a program with a kind of its own. Call it before anything
// else in the library, with a kind that lasts.
void AddMeasurementKind(const MeasurementKind& kind);

// Calls visit(const AnyMeasurement&) for each, kind by kind.
template <typename Visitor>
void ForEachMeasurement(const Graph& graph, const Visitor& visit) {
  for (const MeasurementKind* kind : MeasurementKinds()) {
    for (int i = 0, count = kind->Count(graph); i < count; ++i)
      visit(kind->At(graph, i));
  }
}

inline void ListKeys(const AnyMeasurement* measurement, Fields* fields) {
  measurement->kind->KeysOf(measurement->record, fields);
  ListKeys(measurement->noise, fields);
}

}  // namespace quadopt
