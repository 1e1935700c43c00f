#pragma once

#include <string>
#include <string_view>

#include "quadopt/graph/graph.h"
#include "quadopt/graph/id_index.h"
#include "quadopt/io/graph_file.h"

namespace quadopt {

// Appends a record's fields to a line, as RecordReader reads them:
//   YAML  id: 1, position: [1, 2, 3], sigma: {size: 0.1}
//   JSON  the same with quotes
//   text  id=1 position=1 2 3 sigma.size=0.1
class RecordWriter {
 public:
  // `landmark_offset` is added to every landmark's id.
  RecordWriter(const Graph& graph, GraphFormat format, Id landmark_offset,
               std::string* line)
      : graph_(graph),
        landmarks_(graph.landmarks),
        format_(format),
        landmark_offset_(landmark_offset),
        line_(*line) {}

  template <typename Record>
  void Write(const Record& record) {
    is_first_ = true;
    Fields(record);
  }
  // What a g2o vertex has no place for.
  void WriteVertexData(const Pose& pose);
  void WriteVertexData(const Landmark& landmark);

 private:
  void Fields(const Pose& pose);
  void Fields(const Landmark& landmark);
  void Fields(const Observation& observation);
  void Fields(const PartialObservation& part);
  void Fields(const Odometry& odometry);
  void Fields(const PosePrior& prior);
  void Fields(const LandmarkPrior& prior);
  void Fields(const Relation& relation);
  void Fields(const Sigma& sigma);
  void Fields(const RobustKernel& kernel);
  void Fields(const Noise& noise);
  void Fields(const Rigid3& transform);
  void Fields(const Uncertainty& uncertainty);
  void Fields(const Extent& extent);
  void Fields(const ShapeRecord& shape, bool is_plane);
  template <typename Part>
  void Group(std::string_view key, const Part& part);

  void Key(std::string_view key);
  void Values(const double* values, size_t count);
  void Integer(std::string_view key, const std::optional<Id>& value);
  void Number(std::string_view key, const std::optional<double>& value);
  void List(std::string_view key, const std::vector<double>& values);
  // A list of lists; in text, the key again for each.
  void Rows(std::string_view key, const std::vector<std::vector<double>>& rows);
  void Vector(std::string_view key,
              const std::optional<Eigen::Vector3d>& vector);
  void Rotation(const std::optional<Eigen::Quaterniond>& rotation);
  void Type(std::string_view name);
  void Flag(std::string_view key, bool is_set);
  bool IsText() const { return format_ == GraphFormat::kText; }

  const Graph& graph_;
  const IdIndex landmarks_;
  const GraphFormat format_;
  const Id landmark_offset_;
  std::string& line_;
  std::string_view group_;
  bool is_first_ = true;
};

inline bool IsEmpty(const Uncertainty& uncertainty) {
  return uncertainty.covariance.empty() && uncertainty.free.empty();
}

inline bool IsEmpty(const Sigma& sigma) {
  return !sigma.rotation && !sigma.translation && !sigma.size;
}

}  // namespace quadopt
