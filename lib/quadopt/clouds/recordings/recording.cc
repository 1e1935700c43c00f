#include "quadopt/clouds/recordings/recording.h"

#include <algorithm>
#include <filesystem>

#include "quadopt/base/containers/lists.h"
#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/output_file.h"
#include "quadopt/base/words.h"
#include "quadopt/clouds/recordings/bag_scans.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/scan_priors.h"
#include "quadopt/clouds/survey/stations.h"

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

// With the poses that the files give them.
ScanSequence StationsOf(const std::vector<std::string>& files) {
  ScanSequence sequence;
  for (const std::string& path : files) {
    for (Station& station : OpenStations(path)) {
      sequence.scans.push_back({path, station.world_from_station, std::nullopt,
                                std::move(station.read)});
    }
  }
  // Scans that all stand at the origin are not yet registered.
  sequence.has_poses = std::any_of(
      sequence.scans.begin(), sequence.scans.end(), [](const PosedScan& scan) {
        return !StepBetween(Rigid3(), scan.world_from_pose).isZero(0);
      });
  return sequence;
}

// Which of a folder's files are read.
std::vector<std::string> InputsAmong(const std::vector<std::string>& files,
                                     const std::string& poses,
                                     const RecordingOptions& options) {
  std::vector<std::string> bags = BagsAmong(files);
  std::vector<std::string> scans = CloudsAmong(files);
  // A map that was written beside a ROS 2 bag's files must not hide them.
  const bool is_ros2_folder =
      std::any_of(files.begin(), files.end(), [](const std::string& file) {
        return std::filesystem::path(file).filename() == "metadata.yaml";
      });
  if (!bags.empty() &&
      (is_ros2_folder || !options.topic.empty() || scans.empty()))
    return bags;
  if (scans.empty() || options.intrinsics) {
    std::vector<std::string> images = DepthImagesAmong(files);
    if (!images.empty()) return images;
  }
  // These may hold anything, so they come last.
  for (const std::string_view text : {".asc", ".csv", ".txt"}) {
    if (!scans.empty()) break;
    scans =
        Filtered(WithExtension(files, {text}), [&](const std::string& file) {
          return !IsSameOutput(file, poses) &&
                 !IsSameOutput(file, options.priors);
        });
  }
  return scans;
}

std::string FolderOfRos2Bag(const std::string& scans) {
  const std::filesystem::path named(scans);
  if (named.filename() != "metadata.yaml") return scans;
  return named.has_parent_path() ? named.parent_path().string() : ".";
}

ScanSequence OpenScansOfAnyKind(const std::string& scans,
                                const std::string& poses,
                                const RecordingOptions& options) {
  std::vector<std::string> files = ListFiles(scans);
  const std::vector<std::string> bags = BagsAmong(files);
  if (files != std::vector{scans}) files = InputsAmong(files, poses, options);
  if (files.empty()) {
    throw InputError(
        scans, 0,
        "the folder has no .pcd, .ply, .bin, .las, .laz, .e57, .ptx, .pts or "
        "text cloud, no .bag, .mcap or .db3 bag, and no 16-bit depth .png");
  }
  if (files == bags) return OpenBag(scans, bags, poses, options);

  ScanSequence sequence;
  if (IsStationFile(files[0])) {
    sequence = StationsOf(files);
  } else if (ExtensionOf(files[0]) == ".png") {
    sequence.scans = DepthScans(scans, files, options);
  } else {
    for (const std::string& path : files) {
      sequence.scans.push_back({path, {}, std::nullopt});
    }
  }
  if (!bags.empty()) {
    sequence.diagnostics.push_back(
        DiagnosticAt("bags_ignored", scans, 0,
                     "the folder's cloud files are read, and not its bags; for "
                     "those, name one or give `topic`"));
  }
  if (!IsStationFile(files[0])) {
    PairWithPoses(scans, poses, options.pairing, &sequence);
  } else if (!poses.empty()) {
    PairWithPoses(scans, poses, Pairing::kOrder, &sequence);
  }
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

bool WouldBeReadAsScan(const std::string& path, const std::string& scans,
                       const RecordingOptions& options) {
  const std::filesystem::path named(path);
  const std::string folder = FolderOfRos2Bag(scans);
  std::error_code error;
  if (!std::filesystem::equivalent(
          named.has_parent_path() ? named.parent_path() : ".", folder, error) ||
      StartsWith(named.filename().string(), "."))
    return false;
  std::vector<std::string> files = ListFiles(folder);
  files.push_back(path);
  const std::vector<std::string> read = InputsAmong(files, "", options);
  return std::find(read.begin(), read.end(), path) != read.end();
}

ScanSequence OpenRecording(const std::string& scans, const std::string& poses,
                           const RecordingOptions& options) {
  ScanSequence sequence =
      OpenScansOfAnyKind(FolderOfRos2Bag(scans), poses, options);
  if (options.priors.empty()) return sequence;
  sequence.origin = options.origin;
  ReadPriorTable(
      options.priors,
      options.antenna.value_or(sequence.pose_from_sensor.translation),
      &sequence);
  return sequence;
}

}  // namespace quadopt
