#pragma once

#include <string>
#include <string_view>

#include "quadopt/clouds/recordings/bags/byte_reader.h"
#include "quadopt/geometry/rigid3.h"

namespace quadopt {

// ROS 1 packs a message's fields. ROS 2's CDR aligns them, in either byte
// order.
enum class MessageEncoding { kRos1, kCdr };

struct MessageHeader {
  double stamp = 0;
  std::string frame;
};

// Reads a ROS message's fields in their order. Throws InputError.
class MessageReader {
 public:
  // `bytes` and `file` outlive the reader.
  MessageReader(std::string_view bytes, MessageEncoding encoding,
                std::string_view file);
  MessageReader(const MessageReader&) = delete;
  MessageReader& operator=(const MessageReader&) = delete;

  std::uint64_t Unsigned(int bytes);
  std::string_view Bytes();  // A uint8[].
  std::string_view Text();
  std::string Frame();  // Without the leading slash of ROS 1's early days.
  MessageHeader Header();
  // A Pose or a Transform, as written: maybe not finite, nor of unit length.
  Rigid3 Pose();

  [[noreturn]] void Fail(const std::string& cause) const { body_.Fail(cause); }

 private:
  MessageEncoding encoding_;
  bool big_endian_ = false;
  std::string unpacked_;
  ByteReader body_;
};

}  // namespace quadopt
