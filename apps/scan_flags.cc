#include "scan_flags.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "command_line.h"
#include "quadopt/base/output_file.h"
#include "quadopt/clouds/recordings/bags/bag_file.h"
#include "quadopt/clouds/scan_priors.h"

namespace quadopt {
namespace {

std::optional<Eigen::Vector3d> ThreeNumbers(const std::string& text,
                                            const char* complaint) {
  if (text.empty()) return std::nullopt;
  const std::optional<std::vector<double>> numbers = ParseCoordinates(text);
  if (!numbers || numbers->size() != 3) throw UsageError(complaint);
  return Eigen::Vector3d(numbers->data());
}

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
  options.antenna = ThreeNumbers(flags.antenna, "--antenna takes x,y,z");
  const char* takes =
      "--origin takes latitude,longitude,height in degrees and metres";
  options.origin = ThreeNumbers(flags.origin, takes);
  if (options.origin && !IsOnEarth(*options.origin)) throw UsageError(takes);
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
  std::vector<std::string> inputs = flags.priors;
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
            "a ROS 1 or ROS 2 bag; or a folder of clouds (PCD, PLY, .bin, LAS, "
            "LAZ, E57, PTX, PTS or text) "
            "or of depth PNGs; or one such file")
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

void AddPriorFlags(ScanFlags* flags, OptionTable* table) {
  table->AddFile("priors", &flags->priors,
                 "a table of GNSS fixes or gravity, in place of a bag's. One "
                 "for each --scans; none skips one");
  table
      ->Add("imu_topic", &flags->recording.imu_topic,
            "a bag's sensor_msgs/Imu, for gravity; or none")
      .Placeholder("NAME");
  table
      ->Add("gnss_topic", &flags->recording.gnss_topic,
            "a bag's sensor_msgs/NavSatFix; or none")
      .Placeholder("NAME");
  table
      ->Add("antenna", &flags->antenna,
            "where the GNSS antenna sits in the poses' frame, if not at the "
            "scanner or where a bag's tf says")
      .Placeholder("x,y,z");
  table
      ->Add("origin", &flags->origin,
            "of the map's frame, which is east, north and up; by default the "
            "first fix")
      .Placeholder("LAT,LON,HEIGHT");
}

std::vector<ScanSequence> OpenRecordings(const ScanFlags& flags) {
  const auto file_for = [&](const std::vector<std::string>& files,
                            const char* flag, std::size_t i) {
    if (!files.empty() && files.size() != flags.scans.size()) {
      throw UsageError(fmt::format(
          "{0} --scans need as many --{1}, not {2}; give '--{1} none' for a "
          "recording that has no file of {1}",
          flags.scans.size(), flag, files.size()));
    }
    return files.empty() || files[i] == "none" ? "" : files[i];
  };
  RecordingOptions options = OptionsOfScanFlags(flags);
  std::vector<ScanSequence> recordings;
  for (std::size_t i = 0; i < flags.scans.size(); ++i) {
    options.priors = file_for(flags.priors, "priors", i);
    recordings.push_back(OpenRecording(
        flags.scans[i], file_for(flags.poses, "poses", i), options));
    // All fixes must be in one frame.
    if (!options.origin) options.origin = recordings.back().origin;
    for (const Diagnostic& each : recordings.back().diagnostics)
      PrintWarning(each);
  }
  return recordings;
}

ScanSequence OpenScans(const ScanFlags& flags) {
  // As of any other flag that is repeated, the last counts.
  ScanFlags last = flags;
  last.recording.imu_topic = last.recording.gnss_topic = "none";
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
  for (const std::string& scans : flags.scans) {
    if (!WouldBeReadAsScan(out, scans, flags.recording)) continue;
    throw UsageError(fmt::format(
        "{} would be taken for a scan of {} in the next run; write it to "
        "another folder",
        out, scans));
  }
  // No program writes these, so the name is a slip.
  std::error_code error;
  if (std::filesystem::exists(out, error) &&
      (!BagsAmong({out}).empty() ||
       !WithExtension({out}, {".e57", ".ptx", ".pts", ".laz", ".bin"}).empty()))
    throw UsageError(
        fmt::format("{} is a recording; name another output", out));
}

}  // namespace quadopt
