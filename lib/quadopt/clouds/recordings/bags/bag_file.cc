#include "quadopt/clouds/recordings/bags/bag_file.h"

#include <fmt/format.h>

#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/base/words.h"
#include "quadopt/base/yaml/yaml_stream.h"
#include "quadopt/clouds/recordings/bags/binary_file.h"
#include "quadopt/clouds/scan_names.h"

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

std::vector<std::string> BagsAmong(const std::vector<std::string>& paths) {
  std::vector<std::string> bags;
  for (const std::string& path :
       WithExtension(paths, {".bag", ".mcap", ".db3", ".active", ".zstd"})) {
    const std::string stem = path.substr(0, path.rfind('.'));
    const std::string inner = ExtensionOf(stem);
    // rosbag keeps the original of a file that it repairs or compresses.
    const bool is_backup = inner == ".orig" && paths.size() > 1;
    const bool is_unpacked =
        ExtensionOf(path) == ".zstd" && !bags.empty() && bags.back() == stem;
    if (!is_backup && !is_unpacked) bags.push_back(path);
  }
  return bags;
}

std::vector<std::string> MissingBagParts(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::path metadata = fs::path(folder) / "metadata.yaml";
  if (!fs::is_regular_file(metadata, error)) return {};
  std::vector<std::string> missing;
  YamlVisitor visitor;
  visitor.entry = [&](const YamlNode& information) {
    for (const YamlNode& list : information) {
      if (list.key != "relative_file_paths") continue;
      for (const YamlNode& part : list) {
        // Early versions put the folder's name before the file's.
        fs::path name = fs::path(part.text).filename();
        if (name.extension() == ".zstd") name = name.stem();
        if (!fs::exists(folder / name, error)) missing.push_back(name.string());
      }
    }
  };
  try {
    LineReader lines(metadata.string());
    ReadYaml(&lines, visitor);
  } catch (const InputError&) {
    return {};
  }
  return missing;
}

}  // namespace quadopt
