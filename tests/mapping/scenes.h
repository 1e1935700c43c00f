#pragma once

#include <gtest/gtest.h>

#include <vector>

#include "quadopt/eval/trajectory_errors.h"
#include "quadopt/graph/landmark_shapes.h"
#include "quadopt/io/trajectory.h"
#include "quadopt/mapping/mapper.h"
#include "quadopt/solve/optimize.h"

namespace quadopt {

inline Surface SurfaceOf(const Shape& shape) {
  return ToSurface(shape, Surface{Traits(shape.shape_class).type});
}

inline Surface SurfaceOf(const ShapeRecord& record, ShapeType type) {
  return SurfaceOf(ToShape(record, type).value_or(Shape()));
}

// In the graph's order, which puts those with the most points first.
inline std::vector<Surface> LandmarksOf(const Graph& graph, ShapeType type) {
  std::vector<Surface> surfaces;
  for (const Landmark& landmark : graph.landmarks) {
    if (landmark.type == type)
      surfaces.push_back(SurfaceOf(landmark.shape, type));
  }
  return surfaces;
}

inline double DegreesBetween(const Eigen::Vector3d& a,
                             const Eigen::Vector3d& b) {
  return std::atan2(a.cross(b).norm(), std::abs(a.dot(b))) * 180 / M_PI;
}

// Solves as quadopt does with no flags, and returns the scans at those poses.
inline ScanSequence SolvedScans(ScanSequence sequence, Graph* graph) {
  EXPECT_EQ(Optimize(Options(), graph).status, Status::kConverged);
  const Trajectory trajectory = TrajectoryOf(*graph);
  for (std::size_t i = 0; i < sequence.scans.size(); ++i) {
    sequence.scans[i].world_from_pose = trajectory.poses.at(i).world_from_pose;
  }
  return sequence;
}

inline double PositionError(const ScanSequence& estimate,
                            const std::string& truth_file, bool aligned) {
  const Trajectory truth = ReadTrajectory(truth_file);
  std::vector<PosePair> pairs;
  pairs.reserve(truth.poses.size());
  for (std::size_t i = 0; i < truth.poses.size(); ++i) {
    pairs.push_back(
        {truth.poses[i].world_from_pose, estimate.scans.at(i).world_from_pose});
  }
  const Rigid3 alignment = aligned ? RigidAlignment(pairs) : Rigid3();
  for (PosePair& pair : pairs) pair.estimate = alignment * pair.estimate;
  return AbsoluteErrors(pairs).translation.rms;
}

}  // namespace quadopt
