#include "quadopt/io/record_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"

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
  missing_.clear();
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

const RecordReader::Field* RecordReader::Take(std::string_view key,
                                              std::string_view group) {
  if (untaken_ == 0) return nullptr;
  asked_.push_back({group, key});
  for (Field& field : fields_) {
    if (field.taken || field.key != key || field.group != group) continue;
    field.taken = true;
    --untaken_;
    return &field;
  }
  return nullptr;
}

const RecordReader::Field* RecordReader::TakeAny(
    std::initializer_list<std::string_view> keys) {
  const Field* found = nullptr;
  for (const std::string_view key : keys) {
    const Field* field = Take(key);
    if (field == nullptr) continue;
    if (found != nullptr) {
      Fail(field->line,
           fmt::format("both {} and {} are given; keep one", found->key, key));
    }
    found = field;
  }
  return found;
}

const RecordReader::Field* RecordReader::Require(std::string_view key) {
  const Field* field = Take(key);
  if (field == nullptr && missing_.empty()) missing_ = key;
  return field;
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
  if (!missing_.empty()) {
    Fail(line_, fmt::format("the key '{}' is missing", missing_));
  }
}

void RecordReader::CheckCount(const Field& field, size_t count) const {
  if (field.count == count) return;
  const auto* words = words_.data() + field.first_word;
  const bool split_at_commas =
      field.count > count && field.count <= 2 * count && count > 1 &&
      std::none_of(words, words + field.count, [](std::string_view word) {
        return word.find('.') != word.npos;
      });
  Fail(field.line,
       fmt::format("{} has {} value{}, but needs {}{}",
                   Dotted(field.group, field.key), field.count,
                   field.count == 1 ? "" : "s", count,
                   split_at_commas ? "; are there decimal commas?" : ""));
}

void RecordReader::Fill(const Field& field, size_t count, double* values) {
  CheckCount(field, count);
  for (size_t i = 0; i < count; ++i) {
    values[i] = numbers_->Read(words_[field.first_word + i], field.line);
  }
}

std::vector<double> RecordReader::List(const Field* field) {
  if (field == nullptr) return {};
  std::vector<double> values(field->count);
  Fill(*field, values.size(), values.data());
  return values;
}

std::string_view RecordReader::Word(const Field& field) const {
  CheckCount(field, 1);
  return words_[field.first_word];
}

std::optional<double> RecordReader::Number(const Field* field) {
  if (field == nullptr) return std::nullopt;
  return numbers_->Read(Word(*field), field->line);
}

std::optional<Id> RecordReader::Integer(const Field* field) const {
  if (field == nullptr) return std::nullopt;
  return numbers_->ReadInteger(Word(*field), field->line);
}

bool RecordReader::Flag(const Field* field) const {
  if (field == nullptr) return false;
  const std::optional<bool> value = ParseBool(Word(*field));
  if (!value) Fail(field->line, Quoted(Word(*field)) + " is not true or false");
  return *value;
}

std::optional<Eigen::Vector3d> RecordReader::Vector(const Field* field) {
  if (field == nullptr) return std::nullopt;
  Eigen::Vector3d vector;
  Fill(*field, 3, vector.data());
  return vector;
}

std::optional<Eigen::Quaterniond> RecordReader::Rotation(const Field* field) {
  if (field == nullptr) return std::nullopt;
  Eigen::Quaterniond rotation;
  Fill(*field, 4, rotation.coeffs().data());
  return rotation;
}

std::optional<Rigid3> RecordReader::TakeTransform(std::string_view group) {
  const auto position = Vector(Take("position", group));
  const auto rotation = Rotation(Take("quaternion_xyzw", group));
  if (position && rotation) return Rigid3{*rotation, *position};
  if (position) missing_ = Dotted(group, "quaternion_xyzw");
  if (rotation) missing_ = Dotted(group, "position");
  return std::nullopt;
}

ShapeRecord RecordReader::TakeShape() {
  ShapeRecord shape;
  shape.position = Vector(Take("position"));
  shape.direction = Vector(TakeAny({"normal", "axis"}));
  shape.quaternion = Rotation(Take("quaternion_xyzw"));
  shape.size = List(Take("size"));
  if (const Field* field = Take("quadric")) {
    Fill(*field, 10, shape.quadric.emplace().data());
  }
  return shape;
}

Sigma RecordReader::TakeSigma(std::string_view group) {
  return {Number(Take("rotation", group)), Number(Take("translation", group)),
          Number(Take("size", group))};
}

Noise RecordReader::TakeNoise() {
  const Field* information = Take("information");
  if (information != nullptr && information->count == 0) {
    Fail(information->line, "information has no numbers");
  }
  Noise noise = {TakeSigma("sigma"), List(information)};
  if (const Field* trusted = Take("trusted")) noise.trusted = Flag(trusted);
  noise.kernel = TakeKernel();
  return noise;
}

std::optional<RobustKernel> RecordReader::TakeKernel() {
  const Field* type = Take("type", "kernel");
  const std::optional<double> width = Number(Take("width", "kernel"));
  if (type == nullptr && !width) return std::nullopt;
  if (type == nullptr) missing_ = "kernel.type";
  if (!width) missing_ = "kernel.width";
  return RobustKernel{
      static_cast<KernelType>(
          Choice(type, {std::begin(kKernelNames), std::end(kKernelNames)})),
      width.value_or(1)};
}

Uncertainty RecordReader::TakeUncertainty() {
  Uncertainty uncertainty;
  uncertainty.covariance = List(Take("covariance"));
  while (const Field* field = Take("free")) {
    if (field->count > 0) uncertainty.free.push_back(List(field));
  }
  return uncertainty;
}

std::vector<Eigen::Vector3d> RecordReader::Vectors(const Field* field) {
  const std::vector<double> values = List(field);
  if (values.size() % 3 != 0) {
    Fail(field->line,
         fmt::format("{} has {} numbers, but takes x y z for each point",
                     Dotted(field->group, field->key), values.size()));
  }
  std::vector<Eigen::Vector3d> vectors;
  for (size_t i = 0; i < values.size(); i += 3)
    vectors.emplace_back(&values[i]);
  return vectors;
}

std::optional<Extent> RecordReader::TakeExtent() {
  const size_t untaken = untaken_;
  Extent extent;
  extent.pose = Integer(Take("pose", "extent"));
  while (const Field* ring = Take("outline", "extent")) {
    extent.outline.push_back(Vectors(ring));
  }
  extent.ends = Vectors(Take("ends", "extent"));
  extent.facing = Vector(Take("facing", "extent"));
  extent.arc = Number(Take("arc", "extent"));
  if (untaken_ == untaken) return std::nullopt;
  return extent;
}

int RecordReader::Choice(const Field* field,
                         const std::vector<std::string_view>& names) const {
  if (field == nullptr) return 0;
  const std::string_view word = Word(*field);
  if (const std::optional<int> place = FindIgnoringCase(word, names))
    return *place;
  Fail(field->line, fmt::format("unknown type {}; {}", Quoted(word),
                                Suggestion(word, names)));
}

Pose RecordReader::ReadPose() {
  Pose pose;
  pose.line = line_;
  pose.id = Integer(Require("id")).value_or(0);
  pose.time = Number(Take("time"));
  pose.world_from_pose = TakeTransform();
  pose.fixed = Flag(Take("fixed"));
  pose.auxiliary = Flag(Take("auxiliary"));
  pose.uncertainty = TakeUncertainty();
  Finish();
  return pose;
}

Pose RecordReader::ReadVertexData() {
  Pose pose;
  pose.line = line_;
  pose.id = Integer(Require("id")).value_or(0);
  pose.time = Number(Take("time"));
  pose.auxiliary = Flag(Take("auxiliary"));
  pose.uncertainty = TakeUncertainty();
  Finish();
  return pose;
}

Landmark RecordReader::ReadLandmark() {
  std::vector<std::string_view> types(kNumShapeTypes);
  for (int i = 0; i < kNumShapeTypes; ++i) {
    types[i] = Name(static_cast<ShapeType>(i));
  }
  Landmark landmark;
  landmark.line = line_;
  landmark.id = Integer(Require("id")).value_or(0);
  landmark.type = static_cast<ShapeType>(Choice(Require("type"), types));
  landmark.shape = TakeShape();
  landmark.fixed = Flag(Take("fixed"));
  landmark.uncertainty = TakeUncertainty();
  landmark.extent = TakeExtent();
  Finish();
  return landmark;
}

Observation RecordReader::ReadObservation() {
  Observation observation;
  observation.line = line_;
  observation.pose = Integer(Require("pose")).value_or(0);
  observation.landmark = Integer(Require("landmark")).value_or(0);
  observation.shape = TakeShape();
  observation.noise = TakeNoise();
  observation.points = Integer(Take("points"));
  observation.mount = Integer(Take("mount"));
  Finish();
  return observation;
}

PartialObservation RecordReader::ReadPartialObservation() {
  PartialObservation part;
  part.line = line_;
  part.pose = Integer(Require("pose")).value_or(0);
  part.landmark = Integer(Require("landmark")).value_or(0);
  part.position = Vector(Require("position")).value_or(Eigen::Vector3d::Zero());
  part.direction = Vector(Take("axis"));
  part.noise = TakeNoise();
  Finish();
  return part;
}

Odometry RecordReader::ReadOdometry() {
  Odometry odometry;
  odometry.line = line_;
  odometry.from = Integer(Require("from")).value_or(0);
  odometry.to = Integer(Require("to")).value_or(0);
  const std::optional<Rigid3> from_from_to = TakeTransform();
  if (!from_from_to && missing_.empty()) missing_ = "position";
  odometry.from_from_to = from_from_to.value_or(Rigid3());
  odometry.noise = TakeNoise();
  odometry.to_from_sensor = TakeTransform("sensor");
  odometry.error_in_world = Flag(Take("error_in_world"));
  Finish();
  return odometry;
}

PosePrior RecordReader::ReadPosePrior() {
  PosePrior prior;
  prior.line = line_;
  prior.pose = Integer(Require("pose")).value_or(0);
  prior.position = Vector(Take("position"));
  prior.quaternion = Rotation(Take("quaternion_xyzw"));
  prior.world_direction = Vector(Take("world_direction"));
  prior.measured_direction = Vector(Take("measured_direction"));
  prior.pose_from_sensor = TakeTransform("sensor");
  prior.noise = TakeNoise();
  Finish();
  return prior;
}

LandmarkPrior RecordReader::ReadLandmarkPrior() {
  LandmarkPrior prior;
  prior.line = line_;
  prior.landmark = Integer(Require("landmark")).value_or(0);
  prior.direction = Vector(TakeAny({"direction", "normal", "axis"}));
  prior.distance = Number(Take("distance"));
  prior.origin = Vector(Take("origin"));
  prior.position = Vector(Take("position"));
  prior.noise = TakeNoise();
  Finish();
  return prior;
}

Relation RecordReader::ReadRelation() {
  Relation relation;
  relation.line = line_;
  relation.type = static_cast<RelationType>(Choice(
      Require("type"), {std::begin(kRelationNames), std::end(kRelationNames)}));
  if (const Field* field = Require("landmarks")) {
    CheckCount(*field, 2);
    const std::string_view* ids = &words_[field->first_word];
    relation.first = numbers_->ReadInteger(ids[0], field->line);
    relation.second = numbers_->ReadInteger(ids[1], field->line);
  }
  relation.origin = Vector(Take("origin"));
  relation.difference = List(Take("difference"));
  relation.direction = Vector(Take("direction"));
  relation.noise = TakeNoise();
  Finish();
  return relation;
}

Sigma RecordReader::ReadSigma() {
  const Sigma sigma = TakeSigma({});
  Finish();
  return sigma;
}

Noise RecordReader::ReadNoise() {
  Noise noise = TakeNoise();
  Finish();
  return noise;
}

void RecordReader::CheckVersion(std::string_view word, int line) const {
  if (ParseInteger(word) == 1) return;
  Fail(line, fmt::format("version {} is not one that this program reads, which "
                         "is 1; a later version needs a newer quadopt",
                         Quoted(word)));
}

}  // namespace quadopt
