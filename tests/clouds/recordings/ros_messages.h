#pragma once

// ROS messages for tests, written after their .msg files.

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "quadopt/geometry/rigid3.h"

namespace quadopt {

enum class Wire { kRos1, kCdr, kBigEndianCdr };

// For a little-endian host.
template <typename Number>
std::string BytesOf(Number value, bool big_endian = false) {
  std::string bytes(sizeof value, '\0');
  std::memcpy(bytes.data(), &value, sizeof value);
  if (big_endian) std::reverse(bytes.begin(), bytes.end());
  return bytes;
}

class MessageWriter {
 public:
  explicit MessageWriter(Wire wire) : wire_(wire) {}

  template <typename Number>
  MessageWriter& Put(Number value) {
    while (wire_ != Wire::kRos1 && body_.size() % sizeof value != 0) {
      body_ += '\0';
    }
    body_ += BytesOf(value, wire_ == Wire::kBigEndianCdr);
    return *this;
  }
  MessageWriter& Count(std::size_t count) {
    return Put(static_cast<std::uint32_t>(count));
  }
  MessageWriter& Array(const std::string& bytes) {
    Count(bytes.size()).body_ += bytes;
    return *this;
  }
  MessageWriter& Text(const std::string& text) {
    return Array(wire_ == Wire::kRos1 ? text : text + '\0');
  }
  MessageWriter& Header(double stamp, const std::string& frame) {
    if (wire_ == Wire::kRos1) Count(7);
    const auto seconds = static_cast<std::size_t>(stamp);
    return Count(seconds)
        .Count(std::lround((stamp - seconds) * 1e9))
        .Text(frame);
  }
  MessageWriter& Pose(const Rigid3& pose) {
    for (const double value : pose.translation) Put(value);
    for (const double value : pose.rotation.coeffs()) Put(value);
    return *this;
  }
  MessageWriter& Zeros(int doubles) {
    for (int i = 0; i < doubles; ++i) Put(0.0);
    return *this;
  }

  std::string bytes() const {
    if (wire_ == Wire::kRos1) return body_;
    return std::string{0, static_cast<char>(wire_ == Wire::kCdr), 0, 0} + body_;
  }

 private:
  Wire wire_;
  std::string body_;
};

struct CloudMessage {
  struct Field {
    std::string name;
    std::uint32_t offset = 0;
    std::uint8_t datatype = 7;
  };

  double stamp = 0;
  std::string frame;
  std::uint32_t height = 1;
  std::uint32_t width = 0;
  std::vector<Field> fields = {{"x", 0}, {"y", 4}, {"z", 8}};
  bool big_endian = false;
  std::uint32_t point_step = 12;
  std::uint32_t row_step = 0;
  std::string data;

  std::string Encode(Wire wire) const {
    MessageWriter writer(wire);
    writer.Header(stamp, frame).Put(height).Put(width).Count(fields.size());
    for (const Field& field : fields) {
      writer.Text(field.name).Put(field.offset).Put(field.datatype).Count(1);
    }
    writer.Put(big_endian).Put(point_step).Put(row_step).Array(data);
    return writer.Put(false).bytes();
  }
};

}  // namespace quadopt
