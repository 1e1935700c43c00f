#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "quadopt/graph/id_index.h"
#include "quadopt/graph/measurement_kind.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// Appends a record's fields to a line, as RecordReader reads them:
//   YAML  id: 1, position: [1, 2, 3], sigma: {size: 0.1}
//   JSON  the same with quotes
//   text  id=1 position=1 2 3 sigma.size=0.1
class RecordWriter final : private Fields {
 public:
  // `landmark_offset` is added to every landmark's id.
  RecordWriter(const Graph& graph, GraphFormat format, Id landmark_offset,
               std::string* line)
      : graph_(graph),
        landmarks_(graph.landmarks),
        format_(format),
        landmark_offset_(landmark_offset),
        line_(*line) {}

  // Anything that has a ListKeys. Nothing here writes through its pointers.
  template <typename Record>
  void Write(const Record& record) {
    is_first_ = true;
    ListKeys(const_cast<Record*>(&record), this);
  }

 private:
  using Fields::Ids;
  void Ids(std::string_view key, Role role,
           std::initializer_list<Id*> ids) override;
  bool IsPlane(Id landmark) const override;
  bool Enter(std::string_view key, bool is_set) override;
  bool Leave() override;
  void Integer(std::string_view key, std::int64_t* value) override;
  void Number(std::string_view key, double* value) override;
  void Truth(std::string_view key, bool* value) override;
  int Word(std::string_view key, const Words& names, int place) override;
  void Array(std::string_view key, double* values, size_t count) override;
  void List(std::string_view key, std::vector<double>* values) override;
  void Text(std::string_view key, std::string* text) override;
  void Rows(std::string_view key,
            std::vector<std::vector<double>>* rows) override;
  void Ring(std::string_view key, Points* points) override;
  void Rings(std::string_view key, std::vector<Points>* rings) override;

  void Key(std::string_view key);
  // A list of `count` items, each of which `write(i)` appends.
  template <typename WriteItem>
  void Items(size_t count, const WriteItem& write);
  void Numbers(const double* values, size_t count);
  bool IsText() const { return format_ == GraphFormat::kText; }

  const Graph& graph_;
  const IdIndex landmarks_;
  const GraphFormat format_;
  const Id landmark_offset_;
  std::string& line_;
  std::string_view group_;
  bool is_first_ = true;
};

}  // namespace quadopt
