// ROS 1's bags, version 2.0. A record is a header of name=value fields and then
// its data, each after its length. Chunks hold records too.

#include <fmt/format.h>

#include <map>
#include <optional>

#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/bags/byte_reader.h"
#include "quadopt/clouds/recordings/bags/chunks.h"

namespace quadopt {
namespace {

enum Ros1Operation {
  kRos1Message = 2,
  kRos1BagHeader = 3,
  kRos1Chunk = 5,
  kRos1Connection = 7,
};

class Ros1Fields {
 public:
  Ros1Fields(std::string_view bytes, std::string_view file)
      : bytes_(bytes), file_(file) {}

  std::optional<std::string_view> Find(std::string_view name) const {
    for (ByteReader reader(bytes_, file_); reader.remaining() > 0;) {
      const std::string_view field = reader.Counted();
      if (StartsWith(field, name) && field.substr(name.size(), 1) == "=") {
        return field.substr(name.size() + 1);
      }
    }
    return std::nullopt;
  }

  std::string_view Text(std::string_view name) const {
    if (const std::optional<std::string_view> value = Find(name)) return *value;
    FailAsDamaged(file_, fmt::format("a record has no '{}'", name));
  }

  std::uint64_t Number(std::string_view name, int bytes) const {
    return ByteReader(Text(name), file_).Unsigned(bytes);
  }

 private:
  std::string_view bytes_;
  std::string_view file_;
};

class Ros1Walker {
 public:
  Ros1Walker(const std::string& path, const BagVisitor& visitor)
      : file_(path), visitor_(visitor) {}

  BagEnd Walk() {
    const std::uint64_t index = ReadBagHeader();
    // The index is written last, after all messages.
    const bool is_whole = index >= position_ && index <= file_.size();
    try {
      while (position_ < (is_whole ? index : file_.size())) ReadRecord();
    } catch (const InputError&) {
      // What a recorder left unfinished may end in anything.
      if (is_whole) throw;
    }
    return is_whole ? BagEnd::kWhole : BagEnd::kCutOff;
  }

 private:
  struct Record {
    std::string header;
    std::uint64_t data_offset = 0;
    std::uint64_t data_bytes = 0;
  };

  [[noreturn]] void Fail(const std::string& cause) const {
    FailAsDamaged(file_.path(), cause);
  }

  std::uint64_t NextLength() {
    const std::string bytes = file_.Read(position_, 4);
    position_ += 4;
    return ByteReader(bytes, file_.path()).Unsigned(4);
  }

  Record NextRecord() {
    constexpr std::uint64_t kLongestHeader = 1 << 20;
    const std::uint64_t header_bytes = NextLength();
    if (header_bytes > kLongestHeader) {
      Fail(fmt::format("no record starts at byte {}", position_ - 4));
    }
    Record record;
    record.header = file_.Read(position_, header_bytes);
    position_ += header_bytes;
    record.data_bytes = NextLength();
    record.data_offset = position_;
    position_ += record.data_bytes;
    return record;
  }

  // Returns where the index starts.
  std::uint64_t ReadBagHeader() {
    const Record record = NextRecord();
    const Ros1Fields fields(record.header, file_.path());
    if (fields.Number("op", 1) != kRos1BagHeader) Fail("the bag has no header");
    const std::string_view encryptor = fields.Find("encryptor").value_or("");
    if (!encryptor.empty() && encryptor != "rosbag/NoEncryptor") {
      throw InputError(file_.path(), 0,
                       "the bag is encrypted; run 'rosbag decrypt' on it");
    }
    return fields.Number("index_pos", 8);
  }

  void ReadRecord() {
    const Record record = NextRecord();
    const Ros1Fields fields(record.header, file_.path());
    const std::uint64_t operation = fields.Number("op", 1);
    if (operation == kRos1Chunk) {
      ReadChunkRecord(fields, record);
    } else if (!file_.Holds(record.data_offset, record.data_bytes)) {
      Fail("a record runs past the end of the file");
    } else if (operation == kRos1Message || operation == kRos1Connection) {
      CheckRecordSize(file_, record.data_bytes);
      Deliver(fields, file_.Read(record.data_offset, record.data_bytes),
              {{}, record.data_offset, record.data_bytes});
    }
  }

  Compression CompressionNamed(std::string_view name) const {
    if (name == "none") return Compression::kNone;
    if (name == "bz2") return Compression::kBzip2;
    if (name == "lz4") return Compression::kLz4;
    Fail("a chunk's compression is none, bz2 or lz4, not " + Quoted(name));
  }

  void ReadChunkRecord(const Ros1Fields& fields, const Record& record) {
    BagChunk chunk = {record.data_offset, record.data_bytes,
                      fields.Number("size", 4),
                      CompressionNamed(fields.Text("compression"))};
    // A chunk's sizes are 0 until it is closed. Plain records then follow as if
    // they stood outside it.
    const bool is_open =
        chunk.packed_bytes == 0 && chunk.compression != Compression::kNone;
    if (is_open) {
      chunk.bytes = kMaxBagRecordBytes;
      chunk.packed_bytes =
          std::min(file_.size() - chunk.offset, kMaxBagRecordBytes);
    }
    const Unpacked unpacked = ReadChunk(file_, chunk);
    const bool ends_the_file =
        !file_.Holds(chunk.offset, chunk.packed_bytes + 1);
    const auto fail = [&] {
      Fail(
          fmt::format("the chunk at byte {} cannot be unpacked", chunk.offset));
    };
    if (!unpacked.is_whole && !ends_the_file) fail();
    if (is_open) chunk.bytes = unpacked.bytes.size();
    for (ByteReader reader(unpacked.bytes, file_.path());
         reader.remaining() > 0;) {
      const Ros1Fields inner(reader.Counted(), file_.path());
      const std::string_view data = reader.Counted();
      Deliver(
          inner, data,
          PlaceInChunk(chunk, reader.position() - data.size(), data.size()));
    }
    if (!unpacked.is_whole) fail();
  }

  void Deliver(const Ros1Fields& fields, std::string_view data,
               const MessagePlace& place) {
    const std::uint64_t operation = fields.Number("op", 1);
    if (operation == kRos1Connection) {
      handlers_[fields.Number("conn", 4)] = visitor_(
          {std::string(fields.Text("topic")),
           std::string(Ros1Fields(data, file_.path()).Text("type")), "ros1"});
    } else if (operation == kRos1Message) {
      const auto handler = handlers_.find(fields.Number("conn", 4));
      if (handler == handlers_.end()) Fail("a message comes before its topic");
      if (!handler->second) return;
      ByteReader time(fields.Text("time"), file_.path());
      const double seconds = time.Unsigned(4);
      handler->second({seconds + time.Unsigned(4) * 1e-9, data, place});
    }
  }

  const BinaryFile file_;
  const BagVisitor& visitor_;
  std::uint64_t position_ = kRos1Magic.size();
  std::map<std::uint64_t, MessageHandler> handlers_;
};

}  // namespace

BagEnd WalkRos1Bag(const std::string& path, const BagVisitor& visitor) {
  return Ros1Walker(path, visitor).Walk();
}

}  // namespace quadopt
