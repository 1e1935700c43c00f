// MCAP, version 0. A record is an opcode, a length and its content. Chunks hold
// records too.

#include <fmt/format.h>
#include <zlib.h>

#include <map>

#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/bags/byte_reader.h"
#include "quadopt/clouds/recordings/bags/chunks.h"

namespace quadopt {
namespace {

enum McapOpcode {
  kMcapInvalid = 0,
  kMcapFooter = 2,
  kMcapSchema = 3,
  kMcapChannel = 4,
  kMcapMessage = 5,
  kMcapChunk = 6,
  kMcapDataEnd = 15,
};

class McapWalker {
 public:
  McapWalker(const std::string& path, const BagVisitor& visitor)
      : file_(path), visitor_(visitor) {}

  BagEnd Walk() {
    const std::uint64_t magic = kMcapMagic.size();
    const bool has_footer =
        file_.size() >= 2 * magic &&
        file_.Read(file_.size() - magic, magic) == kMcapMagic;
    try {
      while (ReadRecord()) {
      }
    } catch (const InputError&) {
      // What a recorder left unfinished may end in anything.
      if (has_footer) throw;
      return BagEnd::kCutOff;
    }
    return BagEnd::kWhole;
  }

 private:
  [[noreturn]] void Fail(const std::string& cause) const {
    FailAsDamaged(file_.path(), cause);
  }

  // False after the last record that may hold messages.
  bool ReadRecord() {
    constexpr std::uint64_t kPrefixBytes = 9;
    const std::string prefix = file_.Read(position_, kPrefixBytes);
    ByteReader reader(prefix, file_.path());
    const std::uint64_t opcode = reader.Unsigned(1);
    const std::uint64_t bytes = reader.Unsigned(8);
    const std::uint64_t start = position_ + kPrefixBytes;
    if (opcode == kMcapChunk) ReadChunkRecord(start);
    if (opcode == kMcapInvalid || !file_.Holds(start, bytes)) {
      Fail(fmt::format("no record starts at byte {}", position_));
    }
    if (opcode >= kMcapSchema && opcode <= kMcapMessage) {
      CheckRecordSize(file_, bytes);
      Deliver(opcode, file_.Read(start, bytes), {start}, 0);
    }
    position_ = start + bytes;
    return opcode != kMcapDataEnd && opcode != kMcapFooter;
  }

  Compression CompressionNamed(std::string_view name) const {
    if (name.empty()) return Compression::kNone;
    if (name == "zstd") return Compression::kZstd;
    if (name == "lz4") return Compression::kLz4;
    Fail("a chunk's compression is zstd, lz4 or none, not " + Quoted(name));
  }

  void ReadChunkRecord(std::uint64_t start) {
    constexpr std::uint64_t kLongestHead = 128;
    const std::string head = file_.Read(start, kLongestHead);
    ByteReader reader(head, file_.path());
    reader.Take(16);  // The times of its first and last message.
    BagChunk chunk;
    chunk.bytes = reader.Unsigned(8);
    const std::uint64_t checksum = reader.Unsigned(4);
    chunk.compression = CompressionNamed(reader.Counted());
    chunk.packed_bytes = reader.Unsigned(8);
    chunk.offset = start + reader.position();

    const Unpacked unpacked = ReadChunk(file_, chunk);
    if (file_.Holds(chunk.offset, chunk.packed_bytes) &&
        (!unpacked.is_whole || !MatchesChecksum(unpacked.bytes, checksum))) {
      Fail(fmt::format(
          "the chunk at byte {} {}", chunk.offset,
          unpacked.is_whole ? "fails its checksum" : "cannot be unpacked"));
    }
    for (ByteReader records(unpacked.bytes, file_.path());
         records.remaining() > 0;) {
      const std::uint64_t opcode = records.Unsigned(1);
      const std::string_view content = records.Take(records.Unsigned(8));
      Deliver(opcode, content, chunk, records.position() - content.size());
    }
  }

  // A writer that computed none leaves 0.
  static bool MatchesChecksum(const std::string& bytes,
                              std::uint64_t checksum) {
    return checksum == 0 ||
           checksum == crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()),
                               bytes.size());
  }

  // `content` starts `offset` bytes into the chunk.
  void Deliver(std::uint64_t opcode, std::string_view content,
               const BagChunk& chunk, std::uint64_t offset) {
    if (opcode < kMcapSchema || opcode > kMcapMessage) return;
    ByteReader reader(content, file_.path());
    const std::uint64_t id = reader.Unsigned(2);
    if (opcode == kMcapSchema) {
      types_[id] = reader.Counted().substr(0, kMaxBagNameBytes);
    } else if (opcode == kMcapChannel) {
      BagTopic topic;
      topic.type = types_[reader.Unsigned(2)];
      topic.name = reader.Counted();
      topic.encoding = reader.Counted();
      handlers_[id] = visitor_(topic);
    } else {
      const auto handler = handlers_.find(id);
      if (handler == handlers_.end()) Fail("a message comes before its topic");
      if (!handler->second) return;
      reader.Take(4);  // Its number in the channel.
      const double received = reader.Unsigned(8) * 1e-9;
      reader.Take(8);  // When it was published.
      const MessagePlace place =
          PlaceInChunk(chunk, offset + reader.position(), reader.remaining());
      handler->second({received, reader.Take(reader.remaining()), place});
    }
  }

  const BinaryFile file_;
  const BagVisitor& visitor_;
  std::uint64_t position_ = kMcapMagic.size();
  std::map<std::uint64_t, std::string> types_;
  std::map<std::uint64_t, MessageHandler> handlers_;
};

}  // namespace

BagEnd WalkMcap(const std::string& path, const BagVisitor& visitor) {
  return McapWalker(path, visitor).Walk();
}

}  // namespace quadopt
