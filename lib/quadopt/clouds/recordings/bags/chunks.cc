#include "quadopt/clouds/recordings/bags/chunks.h"

#include <fmt/format.h>

#include <algorithm>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"

namespace quadopt {

void CheckRecordSize(const BinaryFile& file, std::uint64_t bytes) {
  if (bytes <= kMaxBagRecordBytes) return;
  throw InputError(
      file.path(), 0,
      fmt::format("a chunk or message of {} bytes is past the limit of {} MiB; "
                  "the recording is damaged, or needs smaller chunks",
                  bytes, kMaxBagRecordBytes >> 20));
}

Unpacked ReadChunk(const BinaryFile& file, const BagChunk& chunk) {
  CheckRecordSize(file, std::max(chunk.bytes, chunk.packed_bytes));
  Unpacked unpacked = {file.Read(chunk.offset, chunk.packed_bytes), true};
  if (chunk.compression != Compression::kNone && chunk.packed_bytes > 0) {
    unpacked = Unpack(chunk.compression, unpacked.bytes, chunk.bytes);
  }
  unpacked.is_whole &= unpacked.bytes.size() == chunk.bytes;
  return unpacked;
}

MessagePlace PlaceInChunk(const BagChunk& chunk, std::uint64_t offset,
                          std::uint64_t bytes) {
  const bool is_plain = chunk.compression == Compression::kNone;
  return {chunk, is_plain ? chunk.offset + offset : offset, bytes};
}

std::shared_ptr<ChunkCache::Entry> ChunkCache::EntryFor(const std::string& path,
                                                        const BagChunk& chunk) {
  const std::lock_guard lock(mutex_);
  const auto found =
      std::find_if(entries_.begin(), entries_.end(), [&](const auto& entry) {
        return entry->chunk.offset == chunk.offset && entry->path == path;
      });
  if (found != entries_.end()) {
    entries_.splice(entries_.begin(), entries_, found);
    return entries_.front();
  }
  const auto entry = std::make_shared<Entry>();
  entry->path = path;
  entry->chunk = chunk;
  entries_.push_front(entry);
  std::uint64_t bytes = 0;
  for (const auto& kept : entries_) bytes += kept->chunk.bytes;
  while (entries_.size() > kMostChunks ||
         (entries_.size() > 1 && bytes > kMostBytes)) {
    bytes -= entries_.back()->chunk.bytes;
    entries_.pop_back();
  }
  return entries_.front();
}

std::string ChunkCache::ReadMessage(const std::string& path,
                                    const MessagePlace& place) {
  std::string message;
  if (place.chunk.compression == Compression::kNone) {
    message = BinaryFile(path).Read(place.offset, place.bytes);
  } else {
    const std::shared_ptr<Entry> entry = EntryFor(path, place.chunk);
    const std::lock_guard lock(entry->unpacking);
    if (entry->bytes.empty()) {
      entry->bytes = ReadChunk(BinaryFile(path), place.chunk).bytes;
    }
    if (place.offset <= entry->bytes.size()) {
      message = entry->bytes.substr(place.offset, place.bytes);
    }
  }
  if (message.size() != place.bytes) FailAsChanged(path);
  return message;
}

}  // namespace quadopt
