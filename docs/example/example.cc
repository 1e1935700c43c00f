#include <quadopt/io/graph_file.h>
#include <quadopt/solve/optimize.h>

#include <cstdio>

int main() {
  quadopt::Graph graph;
  graph.observation_sigma = {0.01, 0.01, 0.01};
  graph.landmarks.emplace_back().type = quadopt::ShapeType::kPlane;

  // Two poses with no guess see one wall, 5 m and then 4 m ahead.
  for (const quadopt::Id id : {0, 1}) {
    graph.poses.emplace_back().id = id;
    quadopt::Observation& wall = graph.observations.emplace_back();
    wall.pose = id;
    wall.landmark = 0;
    wall.shape.position = Eigen::Vector3d(id == 0 ? 5 : 4, 0, 0);
    wall.shape.direction = Eigen::Vector3d::UnitX();
  }

  // Rough odometry says that the step between them was 1.2 m.
  quadopt::Odometry& step = graph.odometry.emplace_back();
  step.from = 0;
  step.to = 1;
  step.from_from_to.translation = {1.2, 0, 0};
  step.noise.sigma = {0.05, 0.5, {}};

  const quadopt::Summary summary = quadopt::Optimize({}, &graph);
  std::printf("step %.3f m\n", graph.poses[1].world_from_pose->translation.x());
  quadopt::WriteGraph("solved.yaml", graph);
  return summary.status == quadopt::Status::kConverged ? 0 : 1;
}
