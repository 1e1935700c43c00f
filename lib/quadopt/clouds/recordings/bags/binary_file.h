#pragma once

#include <cstdint>
#include <string>

namespace quadopt {

// A regular file, read in pieces at any offset. Throws InputError.
class BinaryFile {
 public:
  explicit BinaryFile(std::string path);
  BinaryFile(const BinaryFile&) = delete;
  BinaryFile& operator=(const BinaryFile&) = delete;
  ~BinaryFile();

  const std::string& path() const { return path_; }
  std::uint64_t size() const { return size_; }
  bool Holds(std::uint64_t offset, std::uint64_t count) const {
    return offset <= size_ && count <= size_ - offset;
  }

  // Fewer than `count` bytes where the file ends.
  std::string Read(std::uint64_t offset, std::uint64_t count) const;

 private:
  std::string path_;
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
};

}  // namespace quadopt
