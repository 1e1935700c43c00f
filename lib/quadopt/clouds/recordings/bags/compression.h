#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace quadopt {

enum class Compression { kNone, kBzip2, kLz4, kZstd };

// The bytes that a zstd stream starts with.
inline constexpr std::string_view kZstdMagic = "\x28\xB5\x2F\xFD";

struct Unpacked {
  std::string bytes;
  bool is_whole = false;  // The stream came to its proper end.
};

// Unpacks as far as the stream is sound, and no further than `most_bytes`.
// Memory grows with what comes out, so a false size costs nothing.
Unpacked Unpack(Compression compression, std::string_view packed,
                std::uint64_t most_bytes);

}  // namespace quadopt
