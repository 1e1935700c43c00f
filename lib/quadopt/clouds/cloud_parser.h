#pragma once

// What the readers of the cloud formats share.

#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/clouds/cloud.h"

namespace quadopt {

// How one binary number is stored.
struct ScalarType {
  enum Kind { kSigned, kUnsigned, kFloat } kind = kFloat;
  int bytes = 4;  // 1, 2, 4 or 8; a float has 4 or 8.
};

struct NamedScalarType {
  std::string_view name, c_name;
  ScalarType type;
};

// With PLY's names, in the order in which sensor_msgs/PointField numbers them.
inline constexpr std::array<NamedScalarType, 10> kNamedScalarTypes = {{
    {"int8", "char", {ScalarType::kSigned, 1}},
    {"uint8", "uchar", {ScalarType::kUnsigned, 1}},
    {"int16", "short", {ScalarType::kSigned, 2}},
    {"uint16", "ushort", {ScalarType::kUnsigned, 2}},
    {"int32", "int", {ScalarType::kSigned, 4}},
    {"uint32", "uint", {ScalarType::kUnsigned, 4}},
    {"float32", "float", {ScalarType::kFloat, 4}},
    {"float64", "double", {ScalarType::kFloat, 8}},
    {"int64", "int64", {ScalarType::kSigned, 8}},
    {"uint64", "uint64", {ScalarType::kUnsigned, 8}},
}};

double DecodeAnyScalar(const char* data, ScalarType type, bool big_endian);

// Nearly all clouds hold floats in the machine's own byte order.
inline double DecodeScalar(const char* data, ScalarType type,
                           bool big_endian = false) {
  constexpr bool kMachineIsBigEndian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
  if (type.kind != ScalarType::kFloat || type.bytes != sizeof(float) ||
      big_endian != kMachineIsBigEndian) {
    return DecodeAnyScalar(data, type, big_endian);
  }
  float value = 0;
  std::memcpy(&value, data, sizeof value);
  return value;
}

// Whether a field of this lower-case name holds the points' intensities.
bool IsIntensityField(std::string_view name);
// What a float cannot hold becomes 0.
inline void AddIntensity(double value, Cloud* cloud) {
  cloud->intensities.push_back(
      std::abs(value) < 1e38 ? static_cast<float>(value) : 0);
}

// A cursor over a file that starts as lines of words and may go on in binary.
class CloudParser {
 public:
  // `line` is the one before the bytes' first.
  CloudParser(std::string_view bytes, std::string file, int line = 0);

  // Moves to the next line that is not blank. False at the end of the file.
  bool NextLine();
  const std::vector<std::string_view>& words() const { return words_; }
  // Splits the line's words further, dropping the empty ones.
  void SplitWordsAt(char separator);
  int line() const { return line_; }
  std::string LowercaseWord(std::size_t index) const;
  double Number(std::size_t index) const;
  std::uint64_t Count(std::size_t index) const;

  // From here on there are no line numbers to report.
  void StartBinary() { line_ = 0; }
  std::size_t remaining() const { return rest_.size(); }
  // The next `count` records of `size` bytes each.
  const char* Take(std::uint64_t count, std::uint64_t size);

  void CheckPointCount(std::uint64_t count) const;
  // False for a missing return, which is left out.
  bool AddPoint(double x, double y, double z, Cloud* cloud) const {
    if (std::abs(x) <= kMaxCloudCoordinate &&
        std::abs(y) <= kMaxCloudCoordinate &&
        std::abs(z) <= kMaxCloudCoordinate) {
      cloud->points.emplace_back(x, y, z);
      return true;
    }
    RefuseIfFinite({x, y, z});
    return false;
  }

  void CheckCoordinates(const Eigen::Vector3d& point) const {
    if (point.cwiseAbs().maxCoeff() > kMaxCloudCoordinate)
      RefuseIfFinite(point);
  }

  [[noreturn]] void Fail(std::string_view cause) const;
  // A word of the file, made short and printable for a message.
  std::string Quoted(std::size_t index) const;

 private:
  void AddWord(std::string_view word);
  std::string_view Word(std::size_t index) const;
  void RefuseIfFinite(const Eigen::Vector3d& point) const;

  std::string_view rest_;
  std::string file_;
  int line_ = 0;
  std::vector<std::string_view> words_;
};

}  // namespace quadopt
