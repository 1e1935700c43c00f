#include "quadopt/clouds/recordings/bags/compression.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include <algorithm>
#include <functional>
#include <memory>
#include <new>

namespace quadopt {
namespace {

// What one call of a library's decoder did.
struct UnpackStep {
  std::size_t consumed = 0;
  std::size_t produced = 0;
  bool failed = false;
  bool ended_frame = false;
};

using UnpackDecoder =
    std::function<UnpackStep(std::string_view in, char* out, std::size_t room)>;

Unpacked UnpackInSteps(std::string_view packed, std::uint64_t most_bytes,
                       const UnpackDecoder& decode) {
  // One byte more gives the decoder room to find the stream's end.
  const std::uint64_t capacity = most_bytes + 1;
  std::string bytes(std::min<std::uint64_t>(capacity, 4 * packed.size() + 4096),
                    '\0');
  std::size_t size = 0;
  bool is_whole = false;
  while (size < capacity && !is_whole) {
    if (size == bytes.size()) {
      bytes.resize(std::min<std::uint64_t>(capacity, 2 * size));
    }
    const UnpackStep step = decode(packed, &bytes[size], bytes.size() - size);
    if (step.failed) break;
    packed.remove_prefix(step.consumed);
    size += step.produced;
    is_whole = step.ended_frame && packed.empty() && size <= most_bytes;
    if (step.consumed == 0 && step.produced == 0) break;
  }
  bytes.resize(std::min<std::uint64_t>(size, most_bytes));
  return {std::move(bytes), is_whole};
}

Unpacked UnpackBzip2(std::string_view packed, std::uint64_t most_bytes) {
  bz_stream stream = {};
  if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK) throw std::bad_alloc();
  const std::unique_ptr<bz_stream, int (*)(bz_stream*)> end(
      &stream, BZ2_bzDecompressEnd);
  const auto decode = [&](std::string_view in, char* out, std::size_t room) {
    // The library only reads its input, but does not declare that.
    stream.next_in = const_cast<char*>(in.data());
    stream.avail_in = static_cast<unsigned>(in.size());
    stream.next_out = out;
    stream.avail_out = static_cast<unsigned>(room);
    const int status = BZ2_bzDecompress(&stream);
    return UnpackStep{in.size() - stream.avail_in, room - stream.avail_out,
                      status < 0, status == BZ_STREAM_END};
  };
  return UnpackInSteps(packed, most_bytes, decode);
}

Unpacked UnpackLz4(std::string_view packed, std::uint64_t most_bytes) {
  LZ4F_dctx* context = nullptr;
  if (LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION))) {
    throw std::bad_alloc();
  }
  const std::unique_ptr<LZ4F_dctx, std::size_t (*)(LZ4F_dctx*)> end(
      context, LZ4F_freeDecompressionContext);
  const auto decode = [&](std::string_view in, char* out, std::size_t room) {
    UnpackStep step = {in.size(), room};
    const std::size_t status = LZ4F_decompress(
        context, out, &step.produced, in.data(), &step.consumed, nullptr);
    step.failed = LZ4F_isError(status) != 0;
    step.ended_frame = status == 0;
    return step;
  };
  return UnpackInSteps(packed, most_bytes, decode);
}

Unpacked UnpackZstd(std::string_view packed, std::uint64_t most_bytes) {
  const std::unique_ptr<ZSTD_DCtx, std::size_t (*)(ZSTD_DCtx*)> context(
      ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  const auto decode = [&](std::string_view in, char* out, std::size_t room) {
    ZSTD_inBuffer input = {in.data(), in.size(), 0};
    ZSTD_outBuffer output = {out, room, 0};
    const std::size_t status =
        ZSTD_decompressStream(context.get(), &output, &input);
    return UnpackStep{input.pos, output.pos, ZSTD_isError(status) != 0,
                      status == 0};
  };
  return UnpackInSteps(packed, most_bytes, decode);
}

}  // namespace

Unpacked Unpack(Compression compression, std::string_view packed,
                std::uint64_t most_bytes) {
  switch (compression) {
    case Compression::kBzip2:
      return UnpackBzip2(packed, most_bytes);
    case Compression::kLz4:
      return UnpackLz4(packed, most_bytes);
    case Compression::kZstd:
      return UnpackZstd(packed, most_bytes);
    case Compression::kNone:
      break;
  }
  return {std::string(packed.substr(0, most_bytes)),
          packed.size() <= most_bytes};
}

}  // namespace quadopt
