#pragma once

// Records as named fields, which YAML and our own text tags have in common.

#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/numbers.h"
#include "quadopt/graph/measurement_kind.h"

namespace quadopt {

// Collects the fields of one record, then turns them into a part of the graph.
// Checks keys, counts and syntax, and leaves meaning to Validate. Keys and
// words are views that must last until the record is read. Throws InputError.
class RecordReader final : private Fields {
 public:
  RecordReader(std::string file, NumberReader* numbers)
      : file_(std::move(file)), numbers_(numbers) {}

  void Start(int line);
  // `group` is the key of the enclosing map, such as "sigma", or empty.
  void AddField(std::string_view group, std::string_view key, int line);
  void AddWord(std::string_view word);
  // Instead of a field's words, for a caller that has no text.
  void SetNumbers(const double* numbers, size_t count) {
    fields_.back().numbers = numbers;
    fields_.back().count = count;
  }

  // Into anything that has a ListKeys.
  template <typename Record>
  void Read(Record* record) {
    ListKeys(record, this);
    Finish();
  }
  // These add a record to the graph. `expected` guesses how many will follow.
  template <typename Record>
  void ReadVertex(size_t expected, std::vector<Record>* list) {
    MakeRoom(expected, list);
    list->emplace_back().line = line_;
    Read(&list->back());
  }
  void ReadMeasurement(const MeasurementKind& kind, size_t expected,
                       Graph* graph) {
    const AnyMeasurement added = kind.Add(line_, expected, graph);
    Read(&added);
  }

  void CheckVersion(std::string_view word, int line) const;

 private:
  struct Field {
    std::string_view group;
    std::string_view key;
    size_t first_word;
    size_t count;
    int line;
    bool taken;
    const double* numbers = nullptr;
  };
  struct Key {
    std::string_view group;
    std::string_view key;
  };

  using Fields::Ids;
  void Ids(std::string_view key, Role role,
           std::initializer_list<Id*> ids) override;
  std::string_view Spelling(std::initializer_list<std::string_view> spellings,
                            std::string_view usual) override;
  bool Has(std::string_view key, bool is_set) override;
  bool HasList(std::string_view key, bool is_set) override;
  bool Enter(std::string_view key, bool is_set) override;
  bool Leave() override;
  void Integer(std::string_view key, std::int64_t* value) override;
  void Number(std::string_view key, double* value) override;
  void Truth(std::string_view key, bool* value) override;
  int Word(std::string_view key, const Words& names, int place) override;
  void Array(std::string_view key, double* values, size_t count) override;
  void List(std::string_view key, std::vector<double>* values) override;
  void Text(std::string_view key, std::string* text) override;
  void Symmetric(std::string_view key, UpperTriangle* triangle) override;
  bool AsMatrix(Rigid3* transform) override;
  void Rows(std::string_view key,
            std::vector<std::vector<double>>* rows) override;
  void Ring(std::string_view key, Points* points) override;
  void Rings(std::string_view key, std::vector<Points>* rings) override;
  void Refuse(std::string_view cause) override;

  // The first field with this key that is not yet taken, or null.
  Field* Find(std::string_view key);
  // Takes it as `found_`; it must have `count` values. A missing field gives
  // false, and is reported by Finish, after any misspelt one.
  bool Take(std::string_view key, size_t count);
  // A value of the field that was taken.
  std::string_view WordAt(size_t i);
  std::int64_t IntegerAt(size_t i);
  void Finish();
  [[noreturn]] void Fail(int line, const std::string& cause) const;
  void CheckCount(const Field& field, size_t count) const;

  std::string file_;
  NumberReader* numbers_;
  int line_ = 0;
  std::vector<Field> fields_;
  std::vector<std::string_view> words_;
  std::string spelled_;  // The number that WordAt last gave.
  std::vector<Key> asked_;
  size_t untaken_ = 0;
  Key missing_;
  Field* found_ = nullptr;  // By the last Find.
  // The group that was entered, and the state before it.
  std::string_view group_;
  size_t untaken_outside_ = 0;
  Key missing_outside_;
};

}  // namespace quadopt
