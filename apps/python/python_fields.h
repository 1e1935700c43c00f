#pragma once

// A record's keys as Python sees them. Like the files' readers and writers,
// these follow ListKeys, and know no key by name.

#include <pybind11/pybind11.h>

#include <string>
#include <string_view>
#include <vector>

#include "quadopt/graph/fields.h"
#include "quadopt/io/record_reader.h"

namespace quadopt {

namespace py = pybind11;

// A file's name or content need not be valid UTF-8.
py::str ToPython(std::string_view text);

// Lists the keys of a blank record as (group, key, form, choices).
class KeyLister final : public Fields {
 public:
  py::list keys;

 private:
  using Fields::Ids;
  void Ids(std::string_view key, Role /*role*/,
           std::initializer_list<Id*> ids) override {
    Note(key, ids.size() == 1 ? "id" : "ids");
  }
  std::string_view Spelling(std::initializer_list<std::string_view> spellings,
                            std::string_view usual) override;
  bool Has(std::string_view /*key*/, bool /*is_set*/) override { return true; }
  bool HasList(std::string_view /*key*/, bool /*is_set*/) override {
    return true;
  }
  bool Enter(std::string_view key, bool is_set) override;
  bool Leave() override;
  void Integer(std::string_view key, std::int64_t* /*value*/) override {
    Note(key, "number");
  }
  void Number(std::string_view key, double* /*value*/) override {
    Note(key, "number");
  }
  void Truth(std::string_view key, bool* /*value*/) override {
    Note(key, "truth");
  }
  int Word(std::string_view key, const Words& names, int place) override;
  void Array(std::string_view key, double* /*values*/,
             size_t /*count*/) override {
    Note(key, "vector");
  }
  void List(std::string_view key, std::vector<double>* /*values*/) override {
    Note(key, "list");
  }
  void Text(std::string_view key, std::string* /*text*/) override {
    Note(key, "word");
  }
  void Symmetric(std::string_view key, UpperTriangle* /*triangle*/) override {
    Note(key, "symmetric");
  }
  bool AsMatrix(Rigid3* transform) override;
  void Rows(std::string_view key,
            std::vector<std::vector<double>>* /*rows*/) override {
    Note(key, "rows");
  }
  void Ring(std::string_view key, Points* /*points*/) override {
    Note(key, "points");
  }
  void Rings(std::string_view key, std::vector<Points>* /*rings*/) override {
    Note(key, "rows");
  }

  void Note(std::string_view key, const char* form, const Words& choices = {});

  std::string_view group_;
};

// Puts the keys that a record has into a dict.
class DictWriter final : public Fields {
 public:
  // `is_plane` tells that of a landmark's id.
  explicit DictWriter(py::function is_plane) : is_plane_(std::move(is_plane)) {}

  py::dict record;

 private:
  using Fields::Ids;
  void Ids(std::string_view key, Role role,
           std::initializer_list<Id*> ids) override;
  bool IsPlane(Id landmark) const override {
    return is_plane_(landmark).cast<bool>();
  }
  bool Enter(std::string_view key, bool is_set) override;
  bool Leave() override;
  void Integer(std::string_view key, std::int64_t* value) override {
    Put(key, py::int_(*value));
  }
  void Number(std::string_view key, double* value) override {
    Put(key, py::float_(*value));
  }
  void Truth(std::string_view key, bool* value) override {
    Put(key, py::bool_(*value));
  }
  int Word(std::string_view key, const Words& names, int place) override;
  void Array(std::string_view key, double* values, size_t count) override;
  void List(std::string_view key, std::vector<double>* values) override {
    Array(key, values->data(), values->size());
  }
  void Text(std::string_view key, std::string* text) override {
    Put(key, ToPython(*text));
  }
  void Rows(std::string_view key,
            std::vector<std::vector<double>>* rows) override;
  void Ring(std::string_view key, Points* points) override;
  void Rings(std::string_view key, std::vector<Points>* rings) override;

  void Put(std::string_view key, const py::object& value) {
    group_[ToPython(key)] = value;
  }

  py::function is_plane_;
  py::dict group_ = record;
};

// The keys of several records, from a list of (group, key, values, width,
// is_noise).
// `values` are doubles in a buffer or a list of words: `width` of them for each
// record, or that many for all.
class Columns {
 public:
  Columns(const py::list& columns, size_t count);

  size_t count() const { return count_; }
  // Gives the reader one record's keys, which last as long as this does.
  void Load(size_t record, RecordReader* reader, bool with_noise = true) const;
  // Whether all records have the same keys of noise.
  bool SharesNoise() const;

 private:
  struct Column {
    std::string group;
    std::string key;
    size_t width = 0;
    size_t stride = 0;
    bool is_noise = false;
    py::buffer_info numbers;
    std::vector<std::string> words;
  };

  size_t count_;
  std::vector<Column> columns_;
};

}  // namespace quadopt
