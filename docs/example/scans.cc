// Maps the clouds that are named on the command line, with no odometry.

#include <quadopt/mapping/mapper.h>

#include <cstdio>

int main(int argc, char** argv) {
  quadopt::Mapper mapper;
  for (int i = 1; i < argc; ++i) {
    const quadopt::Rigid3 pose = mapper.AddScan(quadopt::ReadCloud(argv[i]));
    std::printf("%.2f m from the start\n", pose.translation.norm());
  }
  quadopt::Graph graph;
  const quadopt::MappingSummary summary = mapper.Finish(&graph);
  std::printf("%zu poses in %d part\n", graph.poses.size(), summary.parts);
}
