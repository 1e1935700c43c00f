#include "quadopt/clouds/recordings/bags/binary_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <utility>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"

namespace quadopt {

BinaryFile::BinaryFile(std::string path) : path_(std::move(path)) {
  struct stat status = {};
  if (stat(path_.c_str(), &status) != 0) FailToRead(path_);
  if (!S_ISREG(status.st_mode)) {
    throw InputError(path_, 0, "is not a regular file");
  }
  size_ = status.st_size;
  descriptor_ = open(path_.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor_ < 0) FailToRead(path_);
}

BinaryFile::~BinaryFile() { close(descriptor_); }

std::string BinaryFile::Read(std::uint64_t offset, std::uint64_t count) const {
  if (offset >= size_) return {};
  std::string bytes(std::min(count, size_ - offset), '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t got = pread(descriptor_, &bytes[done], bytes.size() - done,
                              static_cast<off_t>(offset + done));
    if (got == 0) FailAsChanged(path_);
    if (got < 0 && errno != EINTR) FailToRead(path_);
    if (got > 0) done += got;
  }
  return bytes;
}

}  // namespace quadopt
