#include "quadopt/clouds/recordings/message_reader.h"

#include "quadopt/base/bytes.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"

namespace quadopt {

MessageReader::MessageReader(std::string_view bytes, MessageEncoding encoding,
                             std::string_view file)
    : encoding_(encoding), body_(bytes, file) {
  if (encoding != MessageEncoding::kCdr) return;
  // rosbag2 can compress each message by itself.
  if (StartsWith(bytes, kZstdMagic)) {
    Unpacked unpacked = Unpack(Compression::kZstd, bytes, kMaxBagRecordBytes);
    if (!unpacked.is_whole) Fail("a message cannot be unpacked");
    unpacked_ = std::move(unpacked.bytes);
    body_ = ByteReader(unpacked_, file);
  }
  const std::uint64_t representation = body_.Unsigned(2, true);
  // The numbers that DDS-XTypes gives its second version.
  if (representation >= 6 && representation <= 11) {
    throw InputError(file, 0,
                     "the messages are in XCDR2, which is not read; record "
                     "with the middleware's data representation at XCDR1");
  }
  if (representation > 1) Fail("a message is not in plain CDR");
  big_endian_ = representation == 0;
  body_.Take(2);  // Options.
  // Alignment counts from here.
  body_ = ByteReader(body_.Take(body_.remaining()), file);
}

std::uint64_t MessageReader::Unsigned(int bytes) {
  if (encoding_ == MessageEncoding::kCdr) {
    body_.Take((bytes - body_.position() % bytes) % bytes);
  }
  return body_.Unsigned(bytes, big_endian_);
}

std::string_view MessageReader::Bytes() { return body_.Take(Unsigned(4)); }

std::string_view MessageReader::Text() {
  const std::string_view text = Bytes();
  return text.substr(0, text.find('\0'));
}

std::string MessageReader::Frame() {
  std::string_view name = Text();
  if (StartsWith(name, "/")) name.remove_prefix(1);
  return std::string(name.substr(0, kMaxBagNameBytes));
}

MessageHeader MessageReader::Header() {
  if (encoding_ == MessageEncoding::kRos1) Unsigned(4);  // A serial number.
  const double seconds = Unsigned(4);
  const double stamp = seconds + Unsigned(4) * 1e-9;
  return {stamp, Frame()};
}

Rigid3 MessageReader::Pose() {
  Rigid3 pose;
  for (double& value : pose.translation) value = BitCast<double>(Unsigned(8));
  for (double& value : pose.rotation.coeffs())
    value = BitCast<double>(Unsigned(8));
  return pose;
}

}  // namespace quadopt
