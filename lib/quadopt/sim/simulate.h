#pragma once

// Synthetic graphs with their ground truth. The defaults give the experiment of
// Zhen et al. at low noise:
//
//   SimulationOptions options;
//   options.seed = 7;
//   options.initial_noise = kHighInitialNoise;
//   Simulation simulation = Simulate(options);
//
// The world, the observation noise, the wrong measurements, the odometry and
// the guess each draw from a stream of their own, so that changing one leaves
// the others as they were.

#include <cstdint>
#include <vector>

#include "quadopt/graph/graph.h"

namespace quadopt {

inline constexpr double kRadiansPerDegree = 3.14159265358979323846 / 180;

// Standard deviations along or about each axis, in radians and metres.
struct PoseNoise {
  double rotation = 0;
  double translation = 0;
};

struct ShapeNoise {
  double rotation = 0;
  double translation = 0;
  double size = 0;
};

struct InitialNoise {
  PoseNoise pose;
  ShapeNoise landmark;
};

// The paper's L, M and H.
inline constexpr ShapeNoise kLowObservationNoise = {kRadiansPerDegree, 0.1,
                                                    0.01};
inline constexpr ShapeNoise kMediumObservationNoise = {2 * kRadiansPerDegree,
                                                       0.2, 0.02};
inline constexpr ShapeNoise kHighObservationNoise = {5 * kRadiansPerDegree, 0.5,
                                                     0.05};
inline constexpr InitialNoise kLowInitialNoise = {
    {kRadiansPerDegree, 0.1}, {kRadiansPerDegree, 0.1, 0.01}};
inline constexpr InitialNoise kMediumInitialNoise = {
    {5 * kRadiansPerDegree, 0.5}, {5 * kRadiansPerDegree, 0.5, 0.02}};
inline constexpr InitialNoise kHighInitialNoise = {
    {50 * kRadiansPerDegree, 5}, {50 * kRadiansPerDegree, 5, 0.05}};

enum class WorldKind {
  // Axis-aligned landmarks in a flat box, and a ring of poses that face it.
  kPaper,
  // A grid of rooms, one for each 40 poses, crossed along x and again along y.
  kBuilding,
  // Round a ring and a quarter of it again, where landmarks have new ids.
  kRing,
  // Along a straight path, and in a second recording along a quarter of it.
  kCorridor,
};

inline bool IsRevisited(WorldKind world) {
  return world == WorldKind::kRing || world == WorldKind::kCorridor;
}

enum class ObservationForm {
  kShapes,        // A position, an orientation and sizes.
  kCoefficients,  // Ten numbers of random scale and sign.
};

enum class GuessKind {
  kPerturbed,  // The truth with `initial_noise`.
  kOdometry,   // Dead reckoning, each landmark where it was first seen.
  kNone,       // Only the first pose, and the landmarks' types.
};

enum class WrongKind {
  kGarbage,  // A random shape of the landmark's class.
  kMistied,  // A real observation, tied to another landmark of the same type.
};

struct SimulationOptions {
  std::int64_t seed = 1;
  WorldKind world = WorldKind::kPaper;
  int poses = 50;
  // 0 means 15, or in a building one for each five poses if that is more.
  int landmarks = 0;
  // Each pose sees this many of the nearest landmarks, the floor among them.
  // With 0 there is no landmark but the floor.
  int observations_per_pose = 10;
  // Landmarks take these in turn, so repeats set the mix. Empty means all ten.
  std::vector<ShapeClass> classes;
  // Adds the plane z = 0 as the last landmark, seen from every pose.
  bool floor = false;
  // The side of the paper's box, or of a room.
  double extent = 6;
  double min_size = 0.6;
  double max_size = 1.2;

  ObservationForm form = ObservationForm::kShapes;
  // A sigma of 0 gives exact measurements, and is left out of the graph.
  ShapeNoise observation_noise = kLowObservationNoise;
  // A plane or an axis is seen up to this far, along each free direction, from
  // its point nearest the sensor. Coefficients are seen at that point.
  double slide = 1;
  double wrong_share = 0;
  WrongKind wrong_kind = WrongKind::kGarbage;

  bool odometry = false;
  PoseNoise odometry_noise = {0.01, 0.05};
  // Each ties a pose to the nearest one from another stretch of the path.
  int loop_closures = 0;
  double wrong_loop_share = 0;

  GuessKind guess = GuessKind::kPerturbed;
  InitialNoise initial_noise = kLowInitialNoise;

  // Values are rounded to this many decimals, at most 15; coefficients are not.
  int decimals = 12;

  // For the worlds that are revisited, which always have odometry, and a guess
  // from that or none.
  bool new_recording = false;  // A ring's second visit has a frame of its own.
  bool untracked = false;      // Every observation has a landmark of its own.
  bool upright = false;  // Axes are vertical, and planes are square walls.
  double changed = 0;    // The share of landmarks replaced between visits.
  int period = 0;        // Landmarks repeat after so many; 0 for never.
};

// Ids count from 0 in list order, and pose 0 is fixed at its true value.
struct Simulation {
  Graph graph;
  Graph truth;  // The same measurements, with the true values.
  std::vector<int> wrong_observations;   // Rising indices into observations.
  std::vector<int> wrong_loop_closures;  // Rising indices into odometry.
};

// Throws std::invalid_argument for options that no world can satisfy.
Simulation Simulate(const SimulationOptions& options);

// The truth without the wrong measurements. Descent from it finds the best
// optimum that a solver can hope for.
Graph CleanTruth(const Simulation& simulation);

// In the world that Simulate makes, the sets of ids that are one landmark.
std::vector<std::vector<int>> SameLandmarks(const SimulationOptions& options);

}  // namespace quadopt
