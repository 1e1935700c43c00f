// What a program that calls Optimize can rely on.

#include <dlfcn.h>

#include <cstdlib>
#include <future>

#include "solve/scene.h"

namespace quadopt {
namespace {

// A cube of poses, each linked to its neighbours. It fills its factor enough
// for nested dissection, and so METIS, to be used.
Graph PoseGrid() {
  constexpr int kSide = 14;
  Scene scene(1);
  for (int i = 0; i < kSide * kSide * kSide; ++i) {
    const Eigen::Vector3i cell(i % kSide, i / kSide % kSide,
                               i / (kSide * kSide));
    scene.AddPose(cell.cast<double>(), i == 0);
    if (cell.x() > 0) scene.Link(i - 1, i);
    if (cell.y() > 0) scene.Link(i - kSide, i);
    if (cell.z() > 0) scene.Link(i - kSide * kSide, i);
  }
  return scene.graph;
}

std::vector<double> SolvedCoordinates(Graph graph) {
  Options options;
  options.max_iterations = 1;
  options.initialization = Initialization::kGiven;
  Optimize(options, &graph);
  std::vector<double> coordinates;
  for (const Pose& pose : graph.poses) {
    const Eigen::Vector3d& position = pose.world_from_pose->translation;
    coordinates.insert(coordinates.end(), position.begin(), position.end());
  }
  return coordinates;
}

TEST(Host, KeepsItsRandomSequence) {
  std::srand(7);
  const std::vector<int> expected = {std::rand(), std::rand(), std::rand()};
  std::srand(7);
  const int first = std::rand();
  SolvedCoordinates(PoseGrid());
  EXPECT_EQ((std::vector<int>{first, std::rand(), std::rand()}), expected);
}

TEST(Host, GetsTheSameBitsFromConcurrentSolves) {
  const Graph graph = PoseGrid();
  const std::vector<double> alone = SolvedCoordinates(graph);
  std::vector<std::future<std::vector<double>>> solves(4);
  for (auto& solve : solves)
    solve = std::async(std::launch::async, SolvedCoordinates, graph);
  for (auto& solve : solves) EXPECT_TRUE(solve.get() == alone);
}

TEST(Host, GetsItsBlasThreadsBack) {
  const auto get = reinterpret_cast<int (*)()>(
      dlsym(RTLD_DEFAULT, "openblas_get_num_threads"));
  const auto set = reinterpret_cast<void (*)(int)>(
      dlsym(RTLD_DEFAULT, "openblas_set_num_threads"));
  if (get == nullptr || set == nullptr)
    GTEST_SKIP() << "the BLAS is not OpenBLAS";
  set(2);
  const int before = get();
  Options options;
  options.on_progress = [&](const Progress& /*progress*/) {
    EXPECT_EQ(get(), 1);
    return true;
  };
  Graph graph = Simulate({}).graph;
  Optimize(options, &graph);
  EXPECT_EQ(get(), before);
}

}  // namespace
}  // namespace quadopt
