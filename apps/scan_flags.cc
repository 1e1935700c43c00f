#include "scan_flags.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "command_line.h"
#include "quadopt/base/output_file.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"

namespace quadopt {
namespace {

RecordingOptions OptionsOfScanFlags(const ScanFlags& flags) {
  RecordingOptions options = flags.recording;
  if (!flags.mount.empty()) {
    options.pose_from_sensor = ParseMount(flags.mount);
    if (!options.pose_from_sensor) {
      throw UsageError(
          "--mount takes seven numbers, x,y,z,qx,qy,qz,qw, and a quaternion "
          "that is not zero");
    }
  }
  if (flags.intrinsics.empty()) return options;
  if (flags.intrinsics.find_first_not_of("0123456789+-.e, ") !=
      std::string::npos) {
    options.intrinsics = ReadIntrinsics(flags.intrinsics);
    return options;
  }
  options.intrinsics = ParseIntrinsics(flags.intrinsics);
  if (!options.intrinsics) {
    throw UsageError(
        "--intrinsics takes fx,fy,cx,cy in pixels, or a file with the matrix");
  }
  return options;
}

// Besides the scans' own files: a bag's parts that hold no cloud count too.
std::vector<std::string> OtherInputs(const ScanFlags& flags) {
  std::vector<std::string> inputs;
  if (!flags.intrinsics.empty()) inputs.push_back(flags.intrinsics);
  const auto add = [&](const std::vector<std::string>& paths) {
    inputs.insert(inputs.end(), paths.begin(), paths.end());
  };
  std::error_code error;
  for (const std::string& poses : flags.poses) {
    if (std::filesystem::is_directory(poses, error)) {
      add(WithExtension(ListFiles(poses), {".txt", ".pose"}));
    } else if (poses != "none") {
      inputs.push_back(poses);
    }
  }
  for (const std::string& scans : flags.scans) {
    inputs.push_back(scans);
    if (!std::filesystem::is_directory(scans, error)) continue;
    const std::vector<std::string> bags = BagsAmong(ListFiles(scans));
    add(bags);
    if (!bags.empty()) inputs.push_back(scans + "/metadata.yaml");
  }
  return inputs;
}

}  // namespace

void AddScanFlags(ScanFlags* flags, OptionTable* table) {
  RecordingOptions& options = flags->recording;
  table
      ->Add("scans", &flags->scans,
            "a ROS 1 or ROS 2 bag; or a folder of .pcd, .ply, .bin, .las or "
            ".xyz clouds or of depth PNGs; or one such file")
      .FlagOnly()
      .Placeholder("PATH");
  table->AddFile(
      "poses", &flags->poses,
      "the scans' poses: a TUM, KITTI or EuRoC trajectory, or a file or "
      "folder of 4x4 matrices. One for each --scans; none skips one");
  table
      ->Add("mount", &flags->mount,
            "where the sensor sits in the poses' frame, if not at its origin "
            "or where a bag's tf says")
      .Placeholder("x,y,z,qx,qy,qz,qw");
  table->AddChoice("pairing", &options.pairing,
                   {{"auto", Pairing::kAuto},
                    {"order", Pairing::kOrder},
                    {"time", Pairing::kTime}},
                   "how scans get their poses; auto interpolates where the "
                   "files' names are times");
  table
      ->Add("topic", &options.topic,
            "a bag's clouds, if it has several topics of them")
      .Placeholder("NAME");
  table
      ->Add("pose_topic", &options.pose_topic,
            "a bag's poses: a topic, tf, tf:WORLD, tf:WORLD:BODY or none")
      .Placeholder("NAME");
  table
      ->Add("intrinsics", &flags->intrinsics,
            "the camera of depth PNGs, or a file with its matrix")
      .Placeholder("fx,fy,cx,cy");
  table->Add("depth_scale", &options.depth_scale,
             "how many units of a depth PNG make a metre", 1, 1e6);
}

std::vector<ScanSequence> OpenRecordings(const ScanFlags& flags) {
  if (!flags.poses.empty() && flags.poses.size() != flags.scans.size()) {
    throw UsageError(fmt::format(
        "{} --scans need as many --poses, not {}; give '--poses none' for a "
        "recording that has no file of poses",
        flags.scans.size(), flags.poses.size()));
  }
  const RecordingOptions options = OptionsOfScanFlags(flags);
  std::vector<ScanSequence> recordings;
  for (std::size_t i = 0; i < flags.scans.size(); ++i) {
    const bool has_file = !flags.poses.empty() && flags.poses[i] != "none";
    recordings.push_back(
        OpenRecording(flags.scans[i], has_file ? flags.poses[i] : "", options));
    for (const Diagnostic& each : recordings.back().diagnostics)
      PrintWarning(each);
  }
  return recordings;
}

ScanSequence OpenScans(const ScanFlags& flags) {
  // As of any other flag that is repeated, the last counts.
  ScanFlags last = flags;
  for (std::vector<std::string>* list : {&last.scans, &last.poses}) {
    if (!list->empty()) list->erase(list->begin(), list->end() - 1);
  }
  ScanSequence sequence = std::move(OpenRecordings(last).at(0));
  RequirePoses(last.scans[0], sequence);
  return sequence;
}

void RefuseToOverwriteScans(const std::string& out, const ScanFlags& flags,
                            const ScanSequence& sequence) {
  if (out == "-") return;
  std::vector<std::string> inputs = OtherInputs(flags);
  for (const PosedScan& scan : sequence.scans) {
    if (inputs.empty() || scan.path != inputs.back())
      inputs.push_back(scan.path);
  }
  if (std::any_of(inputs.begin(), inputs.end(), [&](const std::string& input) {
        return IsSameOutput(out, input);
      })) {
    throw UsageError(fmt::format("{} is an input; name another output", out));
  }
}

}  // namespace quadopt
