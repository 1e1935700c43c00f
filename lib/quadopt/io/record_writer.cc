#include "quadopt/io/record_writer.h"

#include "quadopt/base/numbers.h"
#include "quadopt/io/record_reader.h"

namespace quadopt {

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

void RecordWriter::Values(const double* values, size_t count) {
  if (!IsText()) line_ += '[';
  for (size_t i = 0; i < count; ++i) {
    if (i > 0 && !IsText()) line_ += ',';
    if (i > 0) line_ += ' ';
    AppendNumber(values[i], &line_);
  }
  if (!IsText()) line_ += ']';
}

void RecordWriter::Integer(std::string_view key,
                           const std::optional<Id>& value) {
  if (!value) return;
  Key(key);
  AppendInteger(*value, &line_);
}

void RecordWriter::Number(std::string_view key,
                          const std::optional<double>& value) {
  if (!value) return;
  Key(key);
  AppendNumber(*value, &line_);
}

void RecordWriter::List(std::string_view key,
                        const std::vector<double>& values) {
  if (values.empty()) return;
  Key(key);
  Values(values.data(), values.size());
}

void RecordWriter::Rows(std::string_view key,
                        const std::vector<std::vector<double>>& rows) {
  if (IsText()) {
    for (const std::vector<double>& row : rows) List(key, row);
  } else if (!rows.empty()) {
    Key(key);
    const char* separator = "[";
    for (const std::vector<double>& row : rows) {
      line_ += separator;
      separator = ", ";
      Values(row.data(), row.size());
    }
    line_ += ']';
  }
}

void RecordWriter::Vector(std::string_view key,
                          const std::optional<Eigen::Vector3d>& vector) {
  if (!vector) return;
  Key(key);
  Values(vector->data(), 3);
}

void RecordWriter::Rotation(const std::optional<Eigen::Quaterniond>& rotation) {
  if (!rotation) return;
  Key("quaternion_xyzw");
  Values(rotation->coeffs().data(), 4);
}

void RecordWriter::Type(std::string_view name) {
  Key("type");
  const char* quote = format_ == GraphFormat::kJson ? "\"" : "";
  line_.append(quote).append(name).append(quote);
}

void RecordWriter::Flag(std::string_view key, bool is_set) {
  if (!is_set) return;
  Key(key);
  line_ += "true";
}

template <typename Part>
void RecordWriter::Group(std::string_view key, const Part& part) {
  if (IsText()) {
    group_ = key;
    Fields(part);
    group_ = {};
    return;
  }
  Key(key);
  line_ += '{';
  Write(part);
  line_ += '}';
}

void RecordWriter::Fields(const Sigma& sigma) {
  Number("rotation", sigma.rotation);
  Number("translation", sigma.translation);
  Number("size", sigma.size);
}

void RecordWriter::Fields(const RobustKernel& kernel) {
  Type(kKernelNames[static_cast<int>(kernel.type)]);
  Number("width", kernel.width);
}

void RecordWriter::Fields(const Noise& noise) {
  List("information", noise.information);
  if (!IsEmpty(noise.sigma)) Group("sigma", noise.sigma);
  if (noise.kernel) Group("kernel", *noise.kernel);
  if (!noise.trusted) return;
  Key("trusted");
  line_ += *noise.trusted ? "true" : "false";
}

void RecordWriter::Fields(const Rigid3& transform) {
  Vector("position", transform.translation);
  Rotation(transform.rotation);
}

void RecordWriter::Fields(const Uncertainty& uncertainty) {
  List("covariance", uncertainty.covariance);
  Rows("free", uncertainty.free);
}

void RecordWriter::Fields(const Extent& extent) {
  const auto coordinates = [](const std::vector<Eigen::Vector3d>& points) {
    std::vector<double> values;
    for (const Eigen::Vector3d& point : points) {
      values.insert(values.end(), point.begin(), point.end());
    }
    return values;
  };
  Integer("pose", extent.pose);
  std::vector<std::vector<double>> rings;
  rings.reserve(extent.outline.size());
  for (const auto& ring : extent.outline) rings.push_back(coordinates(ring));
  Rows("outline", rings);
  List("ends", coordinates(extent.ends));
  Vector("facing", extent.facing);
  Number("arc", extent.arc);
}

void RecordWriter::Fields(const ShapeRecord& shape, bool is_plane) {
  Vector("position", shape.position);
  Vector(is_plane ? "normal" : "axis", shape.direction);
  Rotation(shape.quaternion);
  List("size", shape.size);
  if (shape.quadric) {
    Key("quadric");
    Values(shape.quadric->data(), 10);
  }
}

void RecordWriter::Fields(const Pose& pose) {
  Integer("id", pose.id);
  Number("time", pose.time);
  if (pose.world_from_pose) Fields(*pose.world_from_pose);
  Flag("fixed", pose.fixed);
  Flag("auxiliary", pose.auxiliary);
  Fields(pose.uncertainty);
}

void RecordWriter::WriteVertexData(const Pose& pose) {
  Integer("id", pose.id);
  Number("time", pose.time);
  Flag("auxiliary", pose.auxiliary);
  Fields(pose.uncertainty);
}

void RecordWriter::WriteVertexData(const Landmark& landmark) {
  Integer("id", landmark.id + landmark_offset_);
  Fields(landmark.uncertainty);
}

void RecordWriter::Fields(const Landmark& landmark) {
  Integer("id", landmark.id + landmark_offset_);
  Type(Name(landmark.type));
  Fields(landmark.shape, landmark.type == ShapeType::kPlane);
  Flag("fixed", landmark.fixed);
  Fields(landmark.uncertainty);
  if (landmark.extent) Group("extent", *landmark.extent);
}

void RecordWriter::Fields(const Observation& observation) {
  Integer("pose", observation.pose);
  Integer("landmark", observation.landmark + landmark_offset_);
  Integer("mount", observation.mount);
  const int place = landmarks_[observation.landmark];
  Fields(observation.shape,
         place >= 0 && graph_.landmarks[place].type == ShapeType::kPlane);
  Integer("points", observation.points);
  Fields(observation.noise);
}

void RecordWriter::Fields(const PartialObservation& part) {
  Integer("pose", part.pose);
  Integer("landmark", part.landmark + landmark_offset_);
  Vector("position", part.position);
  Vector("axis", part.direction);
  Fields(part.noise);
}

void RecordWriter::Fields(const Odometry& odometry) {
  Integer("from", odometry.from);
  Integer("to", odometry.to);
  Fields(odometry.from_from_to);
  if (odometry.to_from_sensor) Group("sensor", *odometry.to_from_sensor);
  Flag("error_in_world", odometry.error_in_world);
  Fields(odometry.noise);
}

void RecordWriter::Fields(const PosePrior& prior) {
  Integer("pose", prior.pose);
  Vector("position", prior.position);
  Rotation(prior.quaternion);
  Vector("world_direction", prior.world_direction);
  Vector("measured_direction", prior.measured_direction);
  if (prior.pose_from_sensor) Group("sensor", *prior.pose_from_sensor);
  Fields(prior.noise);
}

void RecordWriter::Fields(const LandmarkPrior& prior) {
  Integer("landmark", prior.landmark + landmark_offset_);
  Vector("direction", prior.direction);
  Number("distance", prior.distance);
  Vector("origin", prior.origin);
  Vector("position", prior.position);
  Fields(prior.noise);
}

void RecordWriter::Fields(const Relation& relation) {
  Type(kRelationNames[static_cast<int>(relation.type)]);
  Key("landmarks");
  if (!IsText()) line_ += '[';
  AppendInteger(relation.first + landmark_offset_, &line_);
  line_ += IsText() ? " " : ", ";
  AppendInteger(relation.second + landmark_offset_, &line_);
  if (!IsText()) line_ += ']';
  Vector("origin", relation.origin);
  List("difference", relation.difference);
  Vector("direction", relation.direction);
  Fields(relation.noise);
}

}  // namespace quadopt
