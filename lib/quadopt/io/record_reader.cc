#include "quadopt/io/record_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/io/matrix_forms.h"

namespace quadopt {
namespace {

std::string Dotted(std::string_view group, std::string_view key) {
  return group.empty() ? std::string(key) : fmt::format("{}.{}", group, key);
}

}  // namespace

void RecordReader::Start(int line) {
  line_ = line;
  fields_.clear();
  words_.clear();
  asked_.clear();
  missing_ = {};
  found_ = nullptr;
  untaken_ = 0;
}

void RecordReader::AddField(std::string_view group, std::string_view key,
                            int line) {
  constexpr size_t kMaxFields = 1000;
  if (fields_.size() == kMaxFields) Fail(line, "the record has too many keys");
  fields_.push_back({group, key, words_.size(), 0, line, false});
  ++untaken_;
}

void RecordReader::AddWord(std::string_view word) {
  if (fields_.empty()) Fail(line_, "expected key=value, not " + Quoted(word));
  words_.push_back(word);
  ++fields_.back().count;
}

void RecordReader::Fail(int line, const std::string& cause) const {
  throw InputError(file_, line, cause);
}

RecordReader::Field* RecordReader::Find(std::string_view key) {
  if (untaken_ == 0) return nullptr;
  // An optional key is asked for, and then taken.
  if (found_ != nullptr && !found_->taken && found_->key == key &&
      found_->group == group_)
    return found_;
  asked_.push_back({group_, key});
  for (Field& field : fields_) {
    if (!field.taken && field.key == key && field.group == group_)
      return found_ = &field;
  }
  return nullptr;
}

bool RecordReader::Take(std::string_view key, size_t count) {
  Field* field = Find(key);
  if (field == nullptr) {
    if (missing_.key.empty()) missing_ = {group_, key};
    return false;
  }
  CheckCount(*field, count);
  field->taken = true;
  --untaken_;
  return true;
}

std::string_view RecordReader::WordAt(size_t i) {
  if (found_->numbers == nullptr) return words_[found_->first_word + i];
  return spelled_ = fmt::format("{}", found_->numbers[i]);
}

std::int64_t RecordReader::IntegerAt(size_t i) {
  const double* numbers = found_->numbers;
  if (numbers != nullptr && std::abs(numbers[i]) < 0x1p53 &&
      numbers[i] == std::trunc(numbers[i]))
    return static_cast<std::int64_t>(numbers[i]);
  return numbers_->ReadInteger(WordAt(i), found_->line);
}

void RecordReader::Finish() {
  for (const Field& field : fields_) {
    if (field.taken) continue;
    const std::string name = Dotted(field.group, field.key);
    std::vector<std::string> known;
    for (const Key& asked : asked_) {
      const std::string dotted = Dotted(asked.group, asked.key);
      if (dotted == name) Fail(field.line, "duplicate key " + Quoted(name));
      if (asked.group == name) {
        Fail(field.line,
             fmt::format("{0} takes a map, such as {0}: {{{1}: ...}}", name,
                         asked.key));
      }
      if (asked.key == field.group) {
        Fail(field.line, fmt::format("{} takes plain values, in a list like "
                                     "[1, 2, 3] if several, not a map",
                                     asked.key));
      }
      if (std::count(known.begin(), known.end(), dotted) == 0) {
        known.push_back(dotted);
      }
    }
    std::string remedy = Suggestion(name, {known.begin(), known.end()});
    if (name.find(':') != name.npos) remedy = "put a space after the colon";
    if (ParseDouble(field.key)) {
      remedy = "within {} and [] a comma separates, so write decimal points";
    }
    Fail(field.line, fmt::format("unknown key {}; {}", Quoted(name), remedy));
  }
  if (!missing_.key.empty()) {
    Fail(line_, fmt::format("the key '{}' is missing",
                            Dotted(missing_.group, missing_.key)));
  }
}

void RecordReader::CheckCount(const Field& field, size_t count) const {
  if (field.count == count) return;
  const auto* words = words_.data() + field.first_word;
  const bool split_at_commas =
      field.numbers == nullptr && field.count > count &&
      field.count <= 2 * count && count > 1 &&
      std::none_of(words, words + field.count, [](std::string_view word) {
        return word.find('.') != word.npos;
      });
  Fail(field.line,
       fmt::format("{} has {} value{}, but needs {}{}",
                   Dotted(field.group, field.key), field.count,
                   field.count == 1 ? "" : "s", count,
                   split_at_commas ? "; are there decimal commas?" : ""));
}

void RecordReader::Refuse(std::string_view cause) {
  Fail(found_->line, std::string(cause));
}

std::string_view RecordReader::Spelling(
    std::initializer_list<std::string_view> spellings, std::string_view usual) {
  std::string_view given;
  for (const std::string_view key : spellings) {
    if (Find(key) == nullptr) continue;
    if (!given.empty())
      Refuse(fmt::format("both {} and {} are given; keep one", given, key));
    given = key;
  }
  return given.empty() ? usual : given;
}

bool RecordReader::Has(std::string_view key, bool /*is_set*/) {
  return Find(key) != nullptr;
}

bool RecordReader::HasList(std::string_view key, bool /*is_set*/) {
  return Find(key) != nullptr && found_->count > 1;
}

bool RecordReader::Enter(std::string_view key, bool /*is_set*/) {
  if (untaken_ == 0) return false;
  group_ = key;
  untaken_outside_ = untaken_;
  missing_outside_ = missing_;
  return true;
}

bool RecordReader::Leave() {
  group_ = {};
  if (untaken_ == untaken_outside_) missing_ = missing_outside_;
  return untaken_ != untaken_outside_;
}

void RecordReader::Ids(std::string_view key, Role /*role*/,
                       std::initializer_list<Id*> ids) {
  if (!Take(key, ids.size())) return;
  for (size_t i = 0; i < ids.size(); ++i) *ids.begin()[i] = IntegerAt(i);
}

void RecordReader::Integer(std::string_view key, std::int64_t* value) {
  if (Take(key, 1)) *value = IntegerAt(0);
}

void RecordReader::Number(std::string_view key, double* value) {
  Array(key, value, 1);
}

void RecordReader::Truth(std::string_view key, bool* value) {
  if (!Take(key, 1)) return;
  const std::optional<bool> truth = ParseBool(WordAt(0));
  if (!truth) Refuse(Quoted(WordAt(0)) + " is not true or false");
  *value = truth.value_or(false);
}

int RecordReader::Word(std::string_view key, const Words& names, int place) {
  if (!Take(key, 1)) return place;
  const std::string_view word = WordAt(0);
  if (const std::optional<int> found = FindIgnoringCase(word, names))
    return *found;
  Fail(found_->line, fmt::format("unknown {} {}; {}", key, Quoted(word),
                                 Suggestion(word, names)));
}

void RecordReader::Array(std::string_view key, double* values, size_t count) {
  if (!Take(key, count)) return;
  const double* given = found_->numbers;
  for (size_t i = 0; i < count; ++i) {
    values[i] = given != nullptr && std::isfinite(given[i])
                    ? given[i]
                    : numbers_->Read(WordAt(i), found_->line);
  }
}

void RecordReader::List(std::string_view key, std::vector<double>* values) {
  const Field* field = Find(key);
  values->resize(field == nullptr ? 0 : field->count);
  Array(key, values->data(), values->size());
}

void RecordReader::Text(std::string_view key, std::string* text) {
  if (Take(key, 1)) *text = WordAt(0);
}

void RecordReader::Symmetric(std::string_view key, UpperTriangle* triangle) {
  MatrixRows rows;
  Rows(key, &rows);
  // Two sizes make eight rows, whose triangle has as many numbers as six have
  // in all.
  const bool has_eight_rows =
      std::any_of(fields_.begin(), fields_.end(), [](const Field& field) {
        return field.key == "size" && field.group.empty() && field.count == 2;
      });
  try {
    *triangle = TriangleOfRows(std::move(rows), has_eight_rows ? 8 : 0);
  } catch (const std::invalid_argument& error) {
    Refuse(fmt::format("{} {}", key, error.what()));
  }
}

bool RecordReader::AsMatrix(Rigid3* transform) {
  if (Find("matrix") == nullptr) return false;
  MatrixRows rows;
  Rows("matrix", &rows);
  try {
    *transform = TransformOfRows(rows);
  } catch (const std::invalid_argument& error) {
    Refuse(fmt::format("matrix {}", error.what()));
  }
  for (const char* key : {"position", "quaternion_xyzw"}) {
    if (Find(key) != nullptr)
      Refuse(fmt::format("both matrix and {} are given; keep one", key));
  }
  return true;
}

void RecordReader::Rows(std::string_view key,
                        std::vector<std::vector<double>>* rows) {
  while (Find(key) != nullptr) {
    List(key, &rows->emplace_back());
    if (rows->back().empty()) rows->pop_back();
  }
}

void RecordReader::Ring(std::string_view key, Points* points) {
  std::vector<double> values;
  Value(key, &values);
  if (values.size() % 3 != 0) {
    Refuse(fmt::format("{} has {} numbers, but takes x y z for each point",
                       Dotted(group_, key), values.size()));
  }
  for (size_t i = 0; i < values.size(); i += 3)
    points->emplace_back(&values[i]);
}

void RecordReader::Rings(std::string_view key, std::vector<Points>* rings) {
  while (Find(key) != nullptr) Ring(key, &rings->emplace_back());
}

void RecordReader::CheckVersion(std::string_view word, int line) const {
  if (ParseInteger(word) == 1) return;
  Fail(line, fmt::format("version {} is not one that this program reads, which "
                         "is 1; a later version needs a newer quadopt",
                         Quoted(word)));
}

}  // namespace quadopt
