#include "quadopt/clouds/recordings/recording.h"

#include <algorithm>
#include <filesystem>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bag_scans.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/scan_priors.h"

namespace quadopt {
namespace {

std::vector<PosedScan> DepthScans(const std::string& scans,
                                  const std::vector<std::string>& images,
                                  const RecordingOptions& options) {
  if (!options.intrinsics) {
    throw InputError(scans, 0,
                     "depth images need the camera's `intrinsics`: "
                     "fx,fy,cx,cy, or a file with the matrix");
  }
  std::vector<PosedScan> result;
  result.reserve(images.size());
  for (const std::string& path : images) {
    result.push_back(
        {path,
         {},
         std::nullopt,
         [path, intrinsics = *options.intrinsics, scale = options.depth_scale] {
           return ParseDepthPng(ReadBytes(path), path, intrinsics, scale);
         }});
  }
  return result;
}

// Where nothing else gives the scans' times, their points may.
void TimeByPoints(std::vector<PosedScan>* scans) {
  if (scans->size() < 2 || scans->front().time || scans->front().read) return;
  std::vector<double> times;
  for (const PosedScan& scan : *scans) {
    const std::optional<double> start = ReadCloud(scan.path).start_time;
    if (!start) return;
    times.push_back(*start);
  }
  for (std::size_t i = 0; i < times.size(); ++i) (*scans)[i].time = times[i];
}

// The scans among a folder's files, if it is not read as a bag.
std::vector<std::string> ScanFilesAmong(const std::string& folder,
                                        const std::vector<std::string>& files,
                                        const RecordingOptions& options) {
  std::vector<std::string> scans = CloudsAmong(files);
  if (scans.empty() || options.intrinsics) {
    std::vector<std::string> images = DepthImagesAmong(files);
    if (!images.empty()) scans = std::move(images);
  }
  const std::vector<std::string> unread =
      WithExtension(files, {".laz", ".e57"});
  // Reading one fails, with the command that converts it.
  if (scans.empty() && !unread.empty()) ReadCloud(unread[0]);
  if (scans.empty()) {
    throw InputError(
        folder, 0,
        "the folder has no .pcd, .ply, .bin, .las or .xyz cloud, no "
        ".bag, .mcap or .db3 bag, and no 16-bit depth .png");
  }
  return scans;
}

ScanSequence OpenScansOfAnyKind(const std::string& scans,
                                const std::string& poses,
                                const RecordingOptions& options) {
  const std::filesystem::path named(scans);
  if (named.filename() == "metadata.yaml") {
    return OpenScansOfAnyKind(
        named.has_parent_path() ? named.parent_path().string() : ".", poses,
        options);
  }
  std::vector<std::string> files = ListFiles(scans);
  const bool is_folder = files != std::vector{scans};
  const std::vector<std::string> bags = BagsAmong(files);
  // A map that was written beside a ROS 2 bag's files must not hide them.
  const bool is_ros2_folder =
      std::count(files.begin(), files.end(), named / "metadata.yaml") > 0;
  if (!bags.empty() && (is_ros2_folder || !options.topic.empty() ||
                        CloudsAmong(files).empty())) {
    return OpenBag(scans, bags, poses, options);
  }
  if (is_folder) files = ScanFilesAmong(scans, files, options);

  ScanSequence sequence;
  if (!bags.empty()) {
    sequence.diagnostics.push_back(
        DiagnosticAt("bags_ignored", scans, 0,
                     "the folder's cloud files are read, and not its bags; for "
                     "those, name one or give `topic`"));
  }
  if (ExtensionOf(files[0]) == ".png") {
    sequence.scans = DepthScans(scans, files, options);
  } else {
    for (const std::string& path : files) {
      sequence.scans.push_back({path, {}, std::nullopt});
    }
  }
  PairWithPoses(scans, poses, options.pairing, &sequence);
  TimeByPoints(&sequence.scans);
  sequence.pose_from_sensor = options.pose_from_sensor.value_or(Rigid3());
  if (AreInTheWorldsFrame(sequence)) {
    MoveCloudsBackToSensor(&sequence);
    sequence.diagnostics.push_back(
        DiagnosticAt("clouds_in_fixed_frame", scans, 0,
                     "the clouds are already in the world's frame; each is "
                     "moved back by its pose"));
  }
  return sequence;
}

}  // namespace

ScanSequence OpenRecording(const std::string& scans, const std::string& poses,
                           const RecordingOptions& options) {
  ScanSequence sequence = OpenScansOfAnyKind(scans, poses, options);
  if (options.priors.empty()) return sequence;
  sequence.origin = options.origin;
  ReadPriorTable(
      options.priors,
      options.antenna.value_or(sequence.pose_from_sensor.translation),
      &sequence);
  return sequence;
}

}  // namespace quadopt
