#include "quadsim_scans.h"

#include <fmt/format.h>

#include <set>

#include "command_line.h"
#include "quadopt/clouds/cloud.h"
#include "quadopt/io/graph_file.h"
#include "quadopt/sim/scan_simulation.h"

namespace quadopt {

void AddScanSimulationFlags(ScanSimulationFlags* flags, OptionTable* table) {
  table
      ->Add("scans", &flags->folder,
            "write LiDAR scans, drifting odometry and the truth into this "
            "folder, in place of a graph")
      .FlagOnly()
      .Placeholder("FOLDER");
  table
      ->AddChoice("scene", &flags->scene,
                  {{"room", SceneKind::kRoom}, {"street", SceneKind::kStreet}},
                  "what --scans looks at")
      .FlagOnly();
  table
      ->Add("range_noise", &flags->range_noise,
            "sigma of a scan's ranges, in the street 0.02", 0, 1)
      .FlagOnly();
  table
      ->Add("clutter", &flags->clutter,
            "add boxes with round corners, bushes and people to the scene")
      .FlagOnly();
  table
      ->Add("merged", &flags->merged,
            "also write all scans as one cloud, merged.pcd")
      .FlagOnly();
  table->Add("rate", &flags->rate, "scans a second", 0.1, 1000)
      .FlagOnly()
      .Advanced();
  table->Add("speed", &flags->speed, "metres a second along the street", 0, 50)
      .FlagOnly()
      .Advanced();
  table->Add("beams", &flags->lidar.beams, "the scanner's beams", 1, 1024)
      .FlagOnly()
      .Advanced();
  table
      ->Add("columns", &flags->lidar.columns,
            "a beam's rays in one turn, in the street 1200", 1, 16384)
      .FlagOnly()
      .Advanced();
}

void CheckSimulationMode(const OptionTable& table) {
  const std::set<std::string> for_scans = {"scans",  "scene",   "range_noise",
                                           "beams",  "columns", "clutter",
                                           "merged", "rate",    "speed"};
  RefuseFlagsOfOtherMode(table, for_scans, {"seed", "poses", "odometry_noise"});
}

int SimulateScans(const ScanSimulationFlags& flags,
                  const SimulationOptions& shared, const OptionTable& table) {
  constexpr int kMaxScans = 100'000;
  if (shared.poses > kMaxScans) {
    throw UsageError(fmt::format("--scans takes at most {} poses", kMaxScans));
  }
  if (table.Given("speed") && flags.scene != SceneKind::kStreet) {
    throw UsageError("--speed has no effect without --scene street");
  }
  const auto seed = static_cast<std::uint64_t>(shared.seed);
  ScanScene scene =
      flags.scene == SceneKind::kRoom
          ? RoomScene(shared.poses, seed)
          : StreetScene(shared.poses, seed, flags.speed / flags.rate);
  scene.seconds_per_scan = 1 / flags.rate;
  if (flags.clutter) AddClutter(seed, &scene);
  if (table.Given("range_noise")) scene.range_sigma = flags.range_noise;
  if (table.Given("beams")) scene.lidar.beams = flags.lidar.beams;
  if (table.Given("columns")) scene.lidar.columns = flags.lidar.columns;
  if (table.Given("odometry_noise")) {
    scene.odometry_rotation_sigma = shared.odometry_noise.rotation;
    scene.odometry_translation_sigma = shared.odometry_noise.translation;
  }
  WriteSimulatedScans(scene, seed, flags.folder);
  if (flags.merged) {
    WriteCloud(flags.folder + "/merged.pcd", MergedScans(scene, seed));
  }
  WriteGraph(flags.folder + "/truth.yaml", TruthOf(scene));
  Tell(
      "Wrote {} scans to {}/clouds, beside odometry.tum, truth.tum and "
      "truth.yaml.\n",
      shared.poses, flags.folder);
  return kExitDone;
}

}  // namespace quadopt
