#include <gmock/gmock.h>

#include "mapping/plant_scene.h"
#include "quadopt/base/containers/lists.h"
#include "quadopt/graph/id_index.h"
#include "support/simulated_maps.h"

namespace quadopt {
namespace {

Graph MapOfVisit(const ScanScene& scene, const Graph* stored,
                 MappingSummary* summary) {
  const TemporaryFolder folder;
  WriteSimulatedScans(scene, stored == nullptr ? 1 : 2, folder.path());
  Graph graph;
  *summary = MapRecordings(
      {}, {OpenScans(folder.Path("clouds"), folder.Path("odometry.tum"))},
      stored, &graph);
  return graph;
}

TEST(Changes, TellWhatMovedWhatWentAndWhatCame) {
  ScanScene scene = PlantScene();
  MappingSummary summary;
  const Graph stored = MapOfVisit(scene, nullptr, &summary);
  // The last three surfaces are the pipes, the thickest last.
  auto added = scene.surfaces.back();
  added.shape = ToShape({ShapeType::kCylinder, {2.8, 0.5, 0}, {0, 0, 1}, 0.08});
  scene.surfaces.back().shape.frame_from_shape.translation.y() += 0.025;
  scene.surfaces.end()[-2] = added;
  const Graph graph = MapOfVisit(scene, &stored, &summary);

  const std::vector<LandmarkChange> changes =
      Filtered(summary.changes, [](const LandmarkChange& change) {
        return change.kind != LandmarkChange::kNotSeen;
      });
  ASSERT_THAT(
      Mapped(changes, &LandmarkChange::kind),
      ::testing::ElementsAre(LandmarkChange::kMoved, LandmarkChange::kMissing,
                             LandmarkChange::kNew))
      << ::testing::PrintToString(Mapped(
             changes, [](const auto& change) { return Name(change.type); }));
  const IdIndex places(graph.landmarks);
  const auto radius_of = [&](const LandmarkChange& change) {
    return graph.landmarks[places[change.landmark]].shape.size.at(0);
  };
  EXPECT_THAT(
      Mapped(changes, radius_of),
      ::testing::Pointwise(::testing::DoubleNear(0.001), {0.11, 0.03, 0.08}));
  EXPECT_LT((changes[0].offset - Eigen::Vector3d(0, 0.025, 0)).norm(), 0.001);
  EXPECT_FALSE(graph.landmarks[places[changes[0].now.value_or(0)]].fixed);
}

TEST(Changes, AreFoundBetweenMergedCloudsToo) {
  ScanScene scene = PlantScene();
  const auto map_of = [&](const Graph* stored, Graph* graph) {
    Points points = MergedScans(scene, stored == nullptr ? 1 : 2);
    Transform({ExpRotation({0, 0, 1}), {512000, 5403000, 230}}, &points);
    Mapper mapper({}, stored);
    mapper.AddScan({std::move(points)});
    return mapper.Finish(graph).changes;
  };
  Graph stored;
  Graph later;
  map_of(nullptr, &stored);
  scene.surfaces.back().shape.frame_from_shape.translation.y() += 0.025;
  const LandmarkChange change = map_of(&stored, &later).at(0);
  EXPECT_EQ(change.kind, LandmarkChange::kMoved);
  EXPECT_NEAR(change.offset.norm(), 0.025, 0.001);
}

}  // namespace
}  // namespace quadopt
