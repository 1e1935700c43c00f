#pragma once

// Numbers to and from the bytes of a binary file.

#include <cstdint>
#include <cstring>
#include <string>

namespace quadopt {

// C++20's std::bit_cast.
template <typename To, typename From>
To BitCast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to = 0;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline std::uint64_t UnsignedAt(const char* data, int size,
                                bool big_endian = false) {
  std::uint64_t value = 0;
  for (int i = 0; i < size; ++i) {
    const char byte = data[big_endian ? i : size - 1 - i];
    value = value << 8 | static_cast<unsigned char>(byte);
  }
  return value;
}

inline void AppendLittleEndian(std::uint64_t bits, int size,
                               std::string* bytes) {
  for (int i = 0; i < size; ++i)
    bytes->push_back(static_cast<char>(bits >> 8 * i));
}

}  // namespace quadopt
