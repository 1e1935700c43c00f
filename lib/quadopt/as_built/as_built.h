#pragma once

// Rooms, openings and pipe runs, from a solved graph and its extents
// (docs/as_built.md). Points are in the world's frame.

#include <optional>
#include <string>
#include <vector>

#include "quadopt/as_built/site.h"
#include "quadopt/base/diagnostic.h"
#include "quadopt/graph/landmark_change.h"

namespace quadopt {

struct Length {
  double value = 0;
  double sigma = 0;
};

struct Corner {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  double sigma = 0;  // Along its weakest direction.
};

// The foot of one face of a wall, which looks to the left.
struct WallLine {
  Id landmark = 0;
  Eigen::Vector3d from = Eigen::Vector3d::Zero();
  Eigen::Vector3d to = Eigen::Vector3d::Zero();
  bool is_seen = true;  // Or carried on to close a room.
  int storey = 0;
};

struct Room {
  std::vector<Corner> outline;             // On the floor, and anticlockwise.
  std::vector<std::vector<Corner>> holes;  // What it runs round.
  Length area;
  Length height;
  double unseen = 0;          // Of the length of its outline.
  std::vector<Id> landmarks;  // Its walls, then its floor and its ceiling.
  int storey = 0;
};

struct Opening {
  bool is_door = false;
  Eigen::Vector3d centre = Eigen::Vector3d::Zero();
  Eigen::Vector3d along = Eigen::Vector3d::Zero();  // Its width.
  Length width;
  Length height;
  double sill = 0;       // Above the floor.
  double thickness = 0;  // Of the wall, if both its faces show the opening.
  std::vector<Id> landmarks;  // Those faces.
  int storey = 0;
};

struct Column {
  Points outline;                  // On the floor.
  std::optional<Length> diameter;  // Of a round one.
  std::vector<Id> landmarks;
  int storey = 0;
};

struct Branch {
  int run = 0;  // The other one.
  Corner at;
  bool is_reducer = false;  // Or a tee.
};

struct PipeRun {
  std::vector<Id> landmarks;  // In order along it.
  Length diameter;
  std::string nominal_size;  // Empty unless just one fits.
  std::vector<Corner> corners;
  std::array<Eigen::Vector3d, 2> ends;
  Length length;  // From end to end, through the corners.
  std::vector<Branch> branches;
  int unseen_straights = 0;  // Inferred from the two that they lie between.

  Points CentreLine() const;
};

struct AsBuilt {
  Rigid3 world_from_plan;       // Its z is up.
  std::vector<double> storeys;  // The heights of their floors in the plan.
  std::vector<WallLine> walls;
  std::vector<Room> rooms;
  std::vector<Id> open_walls;  // Which close no room.
  std::vector<Opening> openings;
  std::vector<Column> columns;
  std::vector<PipeRun> pipe_runs;
  std::vector<LandmarkChange> changes;
  Diagnostics diagnostics;  // What was left out, and why.
};

// What moved or is missing by `changes` no longer counts.
AsBuilt AsBuiltOf(const Graph& graph, const CovarianceOfLandmarks& covariance,
                  const Eigen::Vector3d& up,
                  std::vector<LandmarkChange> changes = {});

// Of the three rows from `first` on.
Corner CornerOf(const Estimate& estimate, int first);

}  // namespace quadopt
