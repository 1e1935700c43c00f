#include "quadopt/clouds/recordings/bags/bag_file.h"

#include <fmt/format.h>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"

namespace quadopt {

BagFormat FormatOfBag(const std::string& path) {
  const std::string head = BinaryFile(path).Read(0, 16);
  if (StartsWith(head, kRos1Magic)) return BagFormat::kRos1;
  if (StartsWith(head, kMcapMagic)) return BagFormat::kMcap;
  if (StartsWith(head, "SQLite format 3")) return BagFormat::kSqlite;
  std::string cause = "is no ROS 1 bag, MCAP file or sqlite3 database";
  if (head.empty()) cause = "the file is empty";
  if (StartsWith(head, "#ROSRECORD") || StartsWith(head, "#ROSBAG V1")) {
    cause = "only version 2.0 of ROS 1's bags is read; run 'rosbag fix' on it";
  }
  if (StartsWith(head, kZstdMagic)) {
    cause = fmt::format(
        "is compressed as a whole; unpack it with: zstd -d '{}'", path);
  }
  throw InputError(path, 0, cause);
}

BagEnd WalkBag(BagFormat format, const std::string& path,
               const BagVisitor& visitor) {
  if (format == BagFormat::kRos1) return WalkRos1Bag(path, visitor);
  if (format == BagFormat::kMcap) return WalkMcap(path, visitor);
  return WalkSqliteBag(path, visitor);
}

}  // namespace quadopt
