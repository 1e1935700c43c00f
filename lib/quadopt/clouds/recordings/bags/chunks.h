#pragma once

// Reading the chunks of ROS 1 bags and MCAP files. Throws InputError.

#include <list>
#include <memory>
#include <mutex>
#include <string>

#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"

namespace quadopt {

// Refuses a record past kMaxBagRecordBytes, before memory is set aside for it.
void CheckRecordSize(const BinaryFile& file, std::uint64_t bytes);

// As much of it as is there and sound.
Unpacked ReadChunk(const BinaryFile& file, const BagChunk& chunk);

// Of a message that starts `offset` bytes into the unpacked chunk.
MessagePlace PlaceInChunk(const BagChunk& chunk, std::uint64_t offset,
                          std::uint64_t bytes);

// Keeps the chunks that were unpacked last, since a chunk often holds several
// scans in a row. Any thread may use it.
class ChunkCache {
 public:
  static constexpr std::size_t kMostChunks = 8;
  static constexpr std::uint64_t kMostBytes = 64 << 20;

  std::string ReadMessage(const std::string& path, const MessagePlace& place);

 private:
  struct Entry {
    std::string path;
    BagChunk chunk;
    std::mutex unpacking;  // Lets other threads unpack other chunks meanwhile.
    std::string bytes;
  };

  std::shared_ptr<Entry> EntryFor(const std::string& path,
                                  const BagChunk& chunk);

  std::mutex mutex_;
  std::list<std::shared_ptr<Entry>> entries_;  // The last used comes first.
};

}  // namespace quadopt
