// Precision and recall by type, on cluttered rooms and streets.
// Usage: shape_benchmark [SEEDS [WORD_OF_A_ROW]]

#include <fmt/format.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>

#include "support/simulated_maps.h"

namespace quadopt {
namespace {

struct Trial {
  const char* name;
  MapInput input;
  int scans;
  int beams;
  double noise_factor;
};

void PrintRow(const Trial& trial, int seeds) {
  ShapeScores scores;
  for (int seed = 1; seed <= seeds; ++seed) {
    for (ScanScene scene :
         {RoomScene(trial.scans, seed), StreetScene(trial.scans, seed)}) {
      AddClutter(seed, &scene);
      scene.lidar.beams = trial.beams;
      scene.range_sigma *= trial.noise_factor;
      ScoreMapOf(scene, trial.input, seed, {}, &scores);
    }
  }
  fmt::print("| {} ", trial.name);
  for (const ShapeType type : {ShapeType::kPlane, ShapeType::kCylinder,
                               ShapeType::kSphere, ShapeType::kCone}) {
    const ShapeScore& score = scores[type];
    fmt::print("| {}/{}, {}/{} ", score.right, score.reported, score.found,
               score.visible);
  }
  fmt::print("|\n");
}

}  // namespace
}  // namespace quadopt

int main(int argc, char** argv) try {
  using quadopt::MapInput;
  const int seeds = argc > 1 ? std::atoi(argv[1]) : 10;
  fmt::print(
      "Precision, then recall\n\n| Input | Planes | Cylinders | Spheres | "
      "Cones |\n"
      "| --- | --- | --- | --- | --- |\n");
  for (const quadopt::Trial& trial : {
           quadopt::Trial{"20 scans", MapInput::kSequence, 20, 32, 1},
           {"20 scans, 16 beams", MapInput::kSequence, 20, 16, 1},
           {"20 scans, twice the noise", MapInput::kSequence, 20, 32, 2},
           {"one scan", MapInput::kOneScan, 20, 32, 1},
           {"10 scans merged", MapInput::kMergedCloud, 10, 32, 1},
       }) {
    if (argc < 3 || std::strstr(trial.name, argv[2]) != nullptr)
      quadopt::PrintRow(trial, seeds);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
