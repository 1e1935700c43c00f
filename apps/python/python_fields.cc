#include "python_fields.h"

#include <pybind11/stl.h>

#include "quadopt/base/containers/lists.h"

namespace quadopt {
namespace {

std::vector<std::array<double, 3>> AsTriples(const Fields::Points& points) {
  return Mapped(points, [](const Eigen::Vector3d& point) {
    return std::array<double, 3>{point.x(), point.y(), point.z()};
  });
}

}  // namespace

py::str ToPython(std::string_view text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), text.size(), "replace");
  if (decoded == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(decoded);
}

void KeyLister::Note(std::string_view key, const char* form,
                     const Words& choices) {
  keys.append(py::make_tuple(group_, key, form, choices));
}

std::string_view KeyLister::Spelling(
    std::initializer_list<std::string_view> spellings, std::string_view usual) {
  for (const std::string_view key : spellings) {
    if (key != usual) Note(key, "vector");
  }
  return usual;
}

bool KeyLister::Enter(std::string_view key, bool /*is_set*/) {
  group_ = key;
  return true;
}

bool KeyLister::Leave() {
  group_ = {};
  return true;
}

int KeyLister::Word(std::string_view key, const Words& names, int place) {
  Note(key, "word", names);
  return place;
}

bool KeyLister::AsMatrix(Rigid3* /*transform*/) {
  Note("matrix", "transform");
  return false;
}

void DictWriter::Ids(std::string_view key, Role /*role*/,
                     std::initializer_list<Id*> ids) {
  if (ids.size() == 1) return Integer(key, *ids.begin());
  Put(key, py::cast(Mapped(ids, [](const Id* id) { return *id; })));
}

bool DictWriter::Enter(std::string_view key, bool is_set) {
  if (is_set && !key.empty()) record[ToPython(key)] = group_ = py::dict();
  return is_set;
}

bool DictWriter::Leave() {
  group_ = record;
  return true;
}

int DictWriter::Word(std::string_view key, const Words& names, int place) {
  Put(key, ToPython(names[place]));
  return place;
}

void DictWriter::Array(std::string_view key, double* values, size_t count) {
  Put(key, py::cast(std::vector<double>(values, values + count)));
}

void DictWriter::Rows(std::string_view key,
                      std::vector<std::vector<double>>* rows) {
  if (!rows->empty()) Put(key, py::cast(*rows));
}

void DictWriter::Ring(std::string_view key, Points* points) {
  if (!points->empty()) Put(key, py::cast(AsTriples(*points)));
}

void DictWriter::Rings(std::string_view key, std::vector<Points>* rings) {
  if (!rings->empty()) Put(key, py::cast(Mapped(*rings, AsTriples)));
}

Columns::Columns(const py::list& columns, size_t count) : count_(count) {
  for (const py::handle each : columns) {
    auto [group, key, values, width, is_noise] = each.cast<
        std::tuple<std::string, std::string, py::object, size_t, bool>>();
    Column& column = columns_.emplace_back();
    column.group = group;
    column.key = key;
    column.width = width;
    column.is_noise = is_noise;
    bool is_usable = true;
    if (py::isinstance<py::list>(values)) {
      column.words = values.cast<std::vector<std::string>>();
    } else {
      column.numbers = py::buffer(values).request();
      is_usable = column.numbers.format == "d" &&
                  PyBuffer_IsContiguous(column.numbers.view(), 'C') != 0;
    }
    const size_t size = column.words.size() + column.numbers.size;
    if (!is_usable || (size != width && size != width * count))
      throw std::invalid_argument(key + " does not fit its column");
    column.stride = size == width ? 0 : width;
  }
}

bool Columns::SharesNoise() const {
  return std::none_of(columns_.begin(), columns_.end(), [](const Column& each) {
    return each.is_noise && each.stride > 0;
  });
}

void Columns::Load(size_t record, RecordReader* reader, bool with_noise) const {
  reader->Start(0);
  for (const Column& column : columns_) {
    if (column.is_noise && !with_noise) continue;
    reader->AddField(column.group, column.key, 0);
    const size_t first = record * column.stride;
    if (column.numbers.size > 0) {
      reader->SetNumbers(static_cast<const double*>(column.numbers.ptr) + first,
                         column.width);
      continue;
    }
    for (size_t i = 0; i < column.width; ++i)
      reader->AddWord(column.words[first + i]);
  }
}

}  // namespace quadopt
