#include "scan_flags.h"

#include <fmt/format.h>

#include "quadopt/base/output_file.h"

namespace quadopt {

void AddScanFlags(ScanFlags* flags, OptionTable* table) {
  table
      ->Add("scans", &flags->scans,
            "a folder of .pcd, .ply or KITTI .bin clouds, or one cloud")
      .FlagOnly()
      .Placeholder("PATH");
  table
      ->Add("poses", &flags->poses,
            "the scans' poses, as a TUM, KITTI or EuRoC trajectory")
      .FlagOnly()
      .Placeholder("FILE");
  table
      ->Add("mount", &flags->mount,
            "where the sensor sits in the poses' frame, if not at its origin")
      .Placeholder("x,y,z,qx,qy,qz,qw");
  table->AddChoice("pairing", &flags->pairing,
                   {{"auto", Pairing::kAuto},
                    {"order", Pairing::kOrder},
                    {"time", Pairing::kTime}},
                   "how scans get their poses; auto interpolates where the "
                   "files' names are times");
}

ScanSequence OpenScans(const ScanFlags& flags) {
  const std::optional<Rigid3> mount = ParseMount(flags.mount);
  if (!mount) {
    throw UsageError(
        "--mount takes seven numbers, x,y,z,qx,qy,qz,qw, and a quaternion that "
        "is not zero");
  }
  ScanSequence sequence = OpenScans(flags.scans, flags.poses, flags.pairing);
  sequence.pose_from_sensor = *mount;
  for (const std::string& warning : sequence.warnings) {
    fmt::print(stderr, "warning: {}\n", warning);
  }
  return sequence;
}

void RefuseToOverwriteScans(const std::string& out, const ScanFlags& flags,
                            const ScanSequence& sequence) {
  if (out == "-") return;
  bool is_input = !flags.poses.empty() && IsSameOutput(out, flags.poses);
  for (const PosedScan& scan : sequence.scans) {
    is_input = is_input || IsSameOutput(out, scan.path);
  }
  if (is_input) {
    throw UsageError(fmt::format("{} is an input; name another output", out));
  }
}

}  // namespace quadopt
