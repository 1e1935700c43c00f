#pragma once

// The files that ROS records into, as streams of messages still encoded. Every
// function here throws InputError, naming the file.

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "quadopt/clouds/recordings/bags/compression.h"

namespace quadopt {

// Of one chunk, unpacked, or of one message.
inline constexpr std::uint64_t kMaxBagRecordBytes = 512 << 20;
// Of a topic, a type or a frame. Longer names are shortened.
inline constexpr std::size_t kMaxBagNameBytes = 1000;

// The bytes that a file starts with. An MCAP file also ends with them.
inline constexpr std::string_view kRos1Magic = "#ROSBAG V2.0\n";
inline constexpr std::string_view kMcapMagic = "\x89MCAP0\r\n";

struct BagTopic {
  std::string name;
  std::string type;      // As the file spells it.
  std::string encoding;  // "ros1", "cdr", or one that is not read.
};

// Messages that lie together in a file, often compressed.
struct BagChunk {
  std::uint64_t offset = 0;
  std::uint64_t packed_bytes = 0;
  std::uint64_t bytes = 0;
  Compression compression = Compression::kNone;
};

// Where to find a message again.
struct MessagePlace {
  BagChunk chunk;  // Matters only if it is compressed.
  // In the unpacked chunk, or else in the file. In a database, the row's id.
  std::uint64_t offset = 0;
  std::uint64_t bytes = 0;
};

struct BagMessage {
  double received = 0;  // In seconds, on the recorder's clock.
  std::string_view bytes;
  MessagePlace place;
};

using MessageHandler = std::function<void(const BagMessage&)>;

// Is told of each topic before its messages, maybe more than once. Returns what
// takes those, or null to skip them.
using BagVisitor = std::function<MessageHandler(const BagTopic&)>;

// A recorder that was killed, or a copy that stopped, leaves a file cut off.
enum class BagEnd { kWhole, kCutOff };

enum class BagFormat { kRos1, kMcap, kSqlite };

// By the file's first bytes.
BagFormat FormatOfBag(const std::string& path);

// Goes once through the file, holding one chunk at a time. It uses no index,
// since a file that was cut off has none.
BagEnd WalkBag(BagFormat format, const std::string& path,
               const BagVisitor& visitor);

BagEnd WalkRos1Bag(const std::string& path, const BagVisitor& visitor);
BagEnd WalkMcap(const std::string& path, const BagVisitor& visitor);
BagEnd WalkSqliteBag(const std::string& path, const BagVisitor& visitor);

std::string ReadSqliteMessage(const std::string& path, std::uint64_t row);

// A recorder that was killed can leave a database half written, with a journal
// beside it. sqlite undoes that as it opens the file, so it gets a copy.
class RepairedCopy {
 public:
  // Null if the database has no such journal.
  static std::shared_ptr<const RepairedCopy> IfNeeded(const std::string& path);
  RepairedCopy() = default;
  RepairedCopy(const RepairedCopy&) = delete;
  RepairedCopy& operator=(const RepairedCopy&) = delete;
  ~RepairedCopy();

  std::string path() const { return folder_ + "/copy.db3"; }

 private:
  std::string folder_;
};

// A bag that is split into several files of one folder.

// Those of these files that are bags by their names.
std::vector<std::string> BagsAmong(const std::vector<std::string>& paths);

// The files that a ROS 2 bag's metadata.yaml lists, and its folder lacks.
// Nothing else is needed from the metadata, so it may be absent or damaged.
std::vector<std::string> MissingBagParts(const std::string& folder);

}  // namespace quadopt
