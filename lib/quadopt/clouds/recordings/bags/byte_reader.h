#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "quadopt/base/bytes.h"
#include "quadopt/base/input_error.h"

namespace quadopt {

[[noreturn]] inline void FailAsDamaged(std::string_view file,
                                       const std::string& cause) {
  throw InputError(file, 0, cause + "; the recording is damaged");
}

// A cursor over binary data, which throws InputError where the data end early.
// `file` is for messages, and outlives the reader.
class ByteReader {
 public:
  ByteReader(std::string_view bytes, std::string_view file)
      : bytes_(bytes), file_(file) {}

  std::size_t position() const { return position_; }
  std::size_t remaining() const { return bytes_.size() - position_; }

  std::string_view Take(std::uint64_t count) {
    if (count > remaining()) Fail("a record is shorter than its content");
    position_ += count;
    return bytes_.substr(position_ - count, count);
  }

  std::uint64_t Unsigned(int bytes, bool big_endian = false) {
    return UnsignedAt(Take(bytes).data(), bytes, big_endian);
  }

  // Bytes that follow their count, which has 32 bits.
  std::string_view Counted() { return Take(Unsigned(4)); }

  [[noreturn]] void Fail(const std::string& cause) const {
    FailAsDamaged(file_, cause);
  }

 private:
  std::string_view bytes_;
  std::string_view file_;
  std::size_t position_ = 0;
};

}  // namespace quadopt
