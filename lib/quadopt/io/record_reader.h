#pragma once

// Records as named fields, which YAML and our own text tags have in common.

#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/base/numbers.h"
#include "quadopt/graph/graph.h"

namespace quadopt {

// Collects the fields of one record, then turns them into a part of the graph.
// Checks keys, counts and syntax, and leaves meaning to Validate. Keys and
// words are views that must last until the record is read. Throws InputError.
class RecordReader {
 public:
  RecordReader(std::string file, NumberReader* numbers)
      : file_(std::move(file)), numbers_(numbers) {}

  void Start(int line);
  // `group` is the key of the enclosing map, such as "sigma", or empty.
  void AddField(std::string_view group, std::string_view key, int line);
  void AddWord(std::string_view word);

  Pose ReadPose();
  Landmark ReadLandmark();
  Observation ReadObservation();
  PartialObservation ReadPartialObservation();
  Odometry ReadOdometry();
  PosePrior ReadPosePrior();
  LandmarkPrior ReadLandmarkPrior();
  Relation ReadRelation();
  Sigma ReadSigma();
  // What a g2o vertex has no place for: a pose's time, whether it is auxiliary,
  // and uncertainty.
  Pose ReadVertexData();
  // Both information and sigma.
  Noise ReadNoise();

  void CheckVersion(std::string_view word, int line) const;

 private:
  struct Field {
    std::string_view group;
    std::string_view key;
    size_t first_word;
    size_t count;
    int line;
    bool taken;
  };
  struct Key {
    std::string_view group;
    std::string_view key;
  };

  const Field* Take(std::string_view key, std::string_view group = {});
  const Field* TakeAny(std::initializer_list<std::string_view> keys);
  // Like Take; a missing field is reported by Finish, after any misspelt one.
  const Field* Require(std::string_view key);
  void Finish();
  [[noreturn]] void Fail(int line, const std::string& cause) const;

  void CheckCount(const Field& field, size_t count) const;
  void Fill(const Field& field, size_t count, double* values);
  std::vector<double> List(const Field* field);
  std::string_view Word(const Field& field) const;
  std::optional<double> Number(const Field* field);
  std::optional<Id> Integer(const Field* field) const;
  bool Flag(const Field* field) const;
  std::optional<Eigen::Vector3d> Vector(const Field* field);
  std::vector<Eigen::Vector3d> Vectors(const Field* field);
  std::optional<Eigen::Quaterniond> Rotation(const Field* field);

  std::optional<Rigid3> TakeTransform(std::string_view group = {});
  ShapeRecord TakeShape();
  Sigma TakeSigma(std::string_view group);
  Noise TakeNoise();
  Uncertainty TakeUncertainty();
  std::optional<Extent> TakeExtent();
  std::optional<RobustKernel> TakeKernel();
  int Choice(const Field* field,
             const std::vector<std::string_view>& names) const;

  std::string file_;
  NumberReader* numbers_;
  int line_ = 0;
  std::vector<Field> fields_;
  std::vector<std::string_view> words_;
  std::vector<Key> asked_;
  size_t untaken_ = 0;
  std::string missing_;
};

inline constexpr std::string_view kRelationNames[] = {"same", "parallel",
                                                      "perpendicular"};

// In the order of KernelType.
inline constexpr std::string_view kKernelNames[] = {
    "huber", "pseudo_huber", "cauchy", "geman_mcclure", "welsch", "fair",
    "tukey", "saturated",    "dcs"};

}  // namespace quadopt
