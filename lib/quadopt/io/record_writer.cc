#include "quadopt/io/record_writer.h"

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/numbers.h"
#include "quadopt/base/words.h"

namespace quadopt {
namespace {

std::vector<double> Coordinates(const Fields::Points& points) {
  std::vector<double> values;
  for (const Eigen::Vector3d& point : points)
    values.insert(values.end(), point.data(), point.data() + 3);
  return values;
}

}  // namespace

void RecordWriter::Key(std::string_view key) {
  if (IsText()) {
    line_ += ' ';
    if (!group_.empty()) line_.append(group_) += '.';
    line_.append(key) += '=';
    return;
  }
  if (!is_first_) line_ += ", ";
  is_first_ = false;
  if (format_ == GraphFormat::kJson) {
    line_.append("\"").append(key).append("\": ");
  } else {
    line_.append(key).append(": ");
  }
}

template <typename WriteItem>
void RecordWriter::Items(size_t count, const WriteItem& write) {
  if (!IsText()) line_ += '[';
  for (size_t i = 0; i < count; ++i) {
    if (i > 0 && !IsText()) line_ += ',';
    if (i > 0) line_ += ' ';
    write(i);
  }
  if (!IsText()) line_ += ']';
}

void RecordWriter::Numbers(const double* values, size_t count) {
  Items(count, [&](size_t i) { AppendNumber(values[i], &line_); });
}

void RecordWriter::Ids(std::string_view key, Role role,
                       std::initializer_list<Id*> ids) {
  const auto write = [&](size_t i) {
    AppendInteger(
        *ids.begin()[i] + (role == Role::kLandmark ? landmark_offset_ : 0),
        &line_);
  };
  Key(key);
  if (ids.size() == 1) return write(0);
  Items(ids.size(), write);
}

bool RecordWriter::IsPlane(Id landmark) const {
  const int place = landmarks_[landmark];
  return place >= 0 && graph_.landmarks[place].type == ShapeType::kPlane;
}

bool RecordWriter::Enter(std::string_view key, bool is_set) {
  if (!is_set) return false;
  if (!IsText() && !key.empty()) {
    Key(key);
    line_ += '{';
    is_first_ = true;
  }
  group_ = key;
  return true;
}

bool RecordWriter::Leave() {
  if (!IsText() && !group_.empty()) line_ += '}';
  group_ = {};
  is_first_ = false;
  return true;
}

void RecordWriter::Integer(std::string_view key, std::int64_t* value) {
  Key(key);
  AppendInteger(*value, &line_);
}

void RecordWriter::Number(std::string_view key, double* value) {
  Key(key);
  AppendNumber(*value, &line_);
}

void RecordWriter::Truth(std::string_view key, bool* value) {
  Key(key);
  line_ += *value ? "true" : "false";
}

int RecordWriter::Word(std::string_view key, const Words& names, int place) {
  Key(key);
  const char* quote = format_ == GraphFormat::kJson ? "\"" : "";
  line_.append(quote).append(names[place]).append(quote);
  return place;
}

void RecordWriter::Array(std::string_view key, double* values, size_t count) {
  Key(key);
  Numbers(values, count);
}

void RecordWriter::List(std::string_view key, std::vector<double>* values) {
  Array(key, values->data(), values->size());
}

void RecordWriter::Text(std::string_view key, std::string* text) {
  Key(key);
  line_ += AsJsonString(*text);
}

void RecordWriter::Rows(std::string_view key,
                        std::vector<std::vector<double>>* rows) {
  if (IsText()) {
    for (std::vector<double>& row : *rows) Value(key, &row);
  } else if (!rows->empty()) {
    Key(key);
    Items(rows->size(),
          [&](size_t i) { Numbers((*rows)[i].data(), (*rows)[i].size()); });
  }
}

void RecordWriter::Ring(std::string_view key, Points* points) {
  std::vector<double> values = Coordinates(*points);
  Value(key, &values);
}

void RecordWriter::Rings(std::string_view key, std::vector<Points>* rings) {
  auto rows = Mapped(*rings, Coordinates);
  Rows(key, &rows);
}

}  // namespace quadopt
