#pragma once

// Bags for tests, written after the formats' specifications.

#include <bzlib.h>
#include <lz4frame.h>
#include <sqlite3.h>
#include <zlib.h>
#include <zstd.h>

#include <fstream>
#include <map>
#include <ostream>

#include "clouds/recordings/ros_messages.h"

namespace quadopt {

struct BagKind {
  std::string extension;
  std::string compression;  // As the format names it.
  Wire wire = Wire::kRos1;
};

inline void PrintTo(const BagKind& kind, std::ostream* out) {
  *out << kind.extension << ' ' << kind.compression << ' '
       << static_cast<int>(kind.wire);
}

inline std::string Compressed(const std::string& method, std::string plain) {
  std::string packed(2 * plain.size() + 1000, '\0');
  if (method == "bz2") {
    auto size = static_cast<unsigned>(packed.size());
    BZ2_bzBuffToBuffCompress(packed.data(), &size, plain.data(), plain.size(),
                             1, 0, 0);
    return packed.substr(0, size);
  }
  if (method == "lz4") {
    return packed.substr(0, LZ4F_compressFrame(packed.data(), packed.size(),
                                               plain.data(), plain.size(), {}));
  }
  if (method == "zstd") {
    return packed.substr(0, ZSTD_compress(packed.data(), packed.size(),
                                          plain.data(), plain.size(), 1));
  }
  return plain;
}

class BagWriter {
 public:
  explicit BagWriter(BagKind kind = {".bag", "none"})
      : kind_(std::move(kind)) {}

  void Add(const std::string& topic, const std::string& package,
           const std::string& type, double received, const std::string& bytes) {
    const auto [entry, is_new] = ids_.emplace(topic, ids_.size() + 1);
    messages_.push_back(
        {topic, package + (kind_.wire == Wire::kRos1 ? "/" : "/msg/") + type,
         entry->second, is_new, std::llround(received * 1e9), bytes});
  }

  void AddCloud(const std::string& topic, double stamp,
                const std::string& frame,
                const std::vector<Eigen::Vector3d>& points,
                double delay = 0.05) {
    CloudMessage cloud;
    cloud.stamp = stamp;
    cloud.frame = frame;
    cloud.width = points.size();
    for (const Eigen::Vector3d& point : points) {
      for (const double value : point) {
        cloud.data += BytesOf(static_cast<float>(value));
      }
    }
    cloud.row_step = cloud.data.size();
    Add(topic, "sensor_msgs", "PointCloud2", stamp + delay,
        cloud.Encode(kind_.wire));
  }

  void AddOdometry(const std::string& topic, double stamp, const Rigid3& pose,
                   const std::string& world = "odom") {
    Add(topic, "nav_msgs", "Odometry", stamp,
        MessageWriter(kind_.wire)
            .Header(stamp, world)
            .Text("base_link")
            .Pose(pose)
            .Zeros(78)
            .bytes());
  }

  void AddPose(const std::string& topic, double stamp, const Rigid3& pose,
               bool with_covariance = false) {
    Add(topic, "geometry_msgs",
        with_covariance ? "PoseWithCovarianceStamped" : "PoseStamped", stamp,
        MessageWriter(kind_.wire)
            .Header(stamp, "map")
            .Pose(pose)
            .Zeros(with_covariance ? 36 : 0)
            .bytes());
  }

  void AddTransform(const std::string& topic, double stamp,
                    const std::string& parent, const std::string& child,
                    const Rigid3& pose) {
    Add(topic, "tf2_msgs", "TFMessage", stamp,
        MessageWriter(kind_.wire)
            .Count(1)
            .Header(stamp, parent)
            .Text(child)
            .Pose(pose)
            .bytes());
  }

  // Returns the file's path.
  std::string Write(const std::string& stem) const {
    std::string path = stem + kind_.extension;
    if (kind_.extension == ".db3") {
      WriteSqlite(path);
    } else {
      std::ofstream(path, std::ios::binary)
          << (kind_.extension == ".bag" ? Ros1Bag() : Mcap());
    }
    return path;
  }

 private:
  static constexpr std::size_t kMessagesInAChunk = 7;

  struct Message {
    std::string topic, type;
    std::uint16_t id = 0;
    bool is_first = false;
    std::int64_t nanoseconds = 0;
    std::string bytes;
  };

  static std::string U32(std::uint32_t value) { return BytesOf(value); }
  static std::string U64(std::uint64_t value) { return BytesOf(value); }
  static std::string Counted(const std::string& bytes) {
    return U32(bytes.size()) + bytes;
  }

  template <typename Encode, typename Wrap>
  std::string Chunks(const Encode& encode, const Wrap& wrap) const {
    std::string chunks, records;
    for (std::size_t i = 1; i <= messages_.size(); ++i) {
      records += encode(messages_[i - 1]);
      if (i % kMessagesInAChunk != 0 && i < messages_.size()) continue;
      chunks += wrap(records, Compressed(kind_.compression, records));
      records.clear();
    }
    return chunks;
  }

  static std::string Ros1Record(char operation,
                                const std::vector<std::string>& fields,
                                const std::string& data) {
    std::string header = Counted(std::string("op=") + operation);
    for (const std::string& field : fields) header += Counted(field);
    return Counted(header) + Counted(data);
  }

  std::string Ros1Bag() const {
    const auto encode = [](const Message& message) {
      const std::string id = "conn=" + U32(message.id);
      const std::string time = U32(message.nanoseconds / 1'000'000'000) +
                               U32(message.nanoseconds % 1'000'000'000);
      return (message.is_first ? Ros1Record(7, {id, "topic=" + message.topic},
                                            Counted("type=" + message.type))
                               : "") +
             Ros1Record(2, {id, "time=" + time}, message.bytes);
    };
    const std::string chunks = Chunks(encode, [&](const std::string& plain,
                                                  const std::string& packed) {
      return Ros1Record(
          5, {"compression=" + kind_.compression, "size=" + U32(plain.size())},
          packed);
    });
    const auto head = [](std::uint64_t index) {
      return "#ROSBAG V2.0\n" +
             Ros1Record(3, {"index_pos=" + U64(index)}, "  ");
    };
    return head(head(0).size() + chunks.size()) + chunks;
  }

  static std::string McapRecord(char opcode, const std::string& content) {
    return opcode + U64(content.size()) + content;
  }

  std::string Mcap() const {
    const std::string encoding = kind_.wire == Wire::kRos1 ? "ros1" : "cdr";
    const auto encode = [&](const Message& message) {
      const std::string id = BytesOf(message.id);
      const std::string time = U64(message.nanoseconds);
      const std::string topic =
          McapRecord(3,
                     id + Counted(message.type) + Counted("") + Counted("")) +
          McapRecord(4, id + id + Counted(message.topic) + Counted(encoding) +
                            Counted(""));
      return (message.is_first ? topic : "") +
             McapRecord(5, id + U32(0) + time + time + message.bytes);
    };
    const auto wrap = [&](const std::string& plain, const std::string& packed) {
      if (kind_.compression == "unchunked") return plain;
      const auto* data = reinterpret_cast<const Bytef*>(plain.data());
      return McapRecord(6, U64(0) + U64(0) + U64(plain.size()) +
                               U32(crc32_z(0, data, plain.size())) +
                               Counted(kind_.compression) + U64(packed.size()) +
                               packed);
    };
    const std::string magic = "\x89MCAP0\r\n";
    return magic + McapRecord(1, Counted("") + Counted("")) +
           Chunks(encode, wrap) + McapRecord(15, U32(0)) +
           McapRecord(2, U64(0) + U64(0) + U32(0)) + magic;
  }

  void WriteSqlite(const std::string& path) const {
    std::string sql =
        "PRAGMA synchronous = OFF; PRAGMA page_size = 1024; BEGIN;"
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, "
        "serialization_format);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, "
        "data);";
    for (const Message& message : messages_) {
      const std::string id = std::to_string(message.id);
      if (message.is_first) {
        sql += "INSERT INTO topics VALUES(" + id + ", '" + message.topic +
               "', '" + message.type + "', 'cdr');";
      }
      sql += "INSERT INTO messages VALUES(NULL, " + id + ", " +
             std::to_string(message.nanoseconds) + ", x'";
      for (const unsigned char byte :
           Compressed(kind_.compression, message.bytes)) {
        sql += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
      }
      sql += "');";
    }
    sqlite3* database = nullptr;
    sqlite3_open(path.c_str(), &database);
    sqlite3_exec(database, (sql + "COMMIT;").c_str(), nullptr, nullptr,
                 nullptr);
    sqlite3_close(database);
  }

  BagKind kind_;
  std::map<std::string, std::uint16_t> ids_;
  std::vector<Message> messages_;
};

}  // namespace quadopt
