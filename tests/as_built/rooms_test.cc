#include <gmock/gmock.h>

#include "as_built/built_site.h"
#include "quadopt/as_built/documents/floor_plan.h"
#include "quadopt/base/math/assignment.h"
#include "quadopt/sim/random.h"

namespace quadopt {
namespace {

using ::testing::Contains;
using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::IsEmpty;

const Ring kFiveByFour = {{0, 0}, {5, 0}, {5, 4}, {0, 4}};

std::vector<double> AreasOf(const AsBuilt& built) {
  return Mapped(built.rooms, [](const Room& room) { return room.area.value; });
}

Eigen::AlignedBox2d Hole(double left, double width, double sill, double head) {
  return {Eigen::Vector2d(left, sill), Eigen::Vector2d(left + width, head)};
}

TEST(Rooms, HaveTheirCornersAreaAndSigmas) {
  BuiltSite site;
  site.AddRoom(kFiveByFour, 0, 2.7);
  const AsBuilt built = site.Built();
  ASSERT_THAT(AreasOf(built), ElementsAre(DoubleNear(20, 1e-9)));
  const Room& room = built.rooms[0];
  // A wall that shifts by a sigma sweeps its own length.
  EXPECT_NEAR(room.area.sigma, BuiltSite::kSigma * std::sqrt(2 * (25 + 16)),
              1e-5);
  EXPECT_NEAR(room.height.value, 2.7, 1e-9);
  EXPECT_NEAR(room.height.sigma, M_SQRT2 * BuiltSite::kSigma, 1e-6);
  EXPECT_EQ(room.outline.size(), 4);
  EXPECT_NEAR(room.unseen, 8 * 0.05, 1e-9);
  EXPECT_THAT(built.diagnostics, IsEmpty());
}

TEST(Rooms, MayHaveAnyAnglesInATiltedFrameFarAway) {
  const Rigid3 world_from_site = {ExpRotation({0.3, -0.2, 1}), {5e5, 5e6, 200}};
  const Ring ell = {{0, 0}, {9, 0}, {10, 3}, {4, 3}, {4, 8}, {1, 7}};
  BuiltSite site(world_from_site);
  site.AddRoom(ell, 0, 3);
  const AsBuilt built = site.Built();
  ASSERT_THAT(AreasOf(built), ElementsAre(DoubleNear(SignedArea(ell), 1e-6)));
  for (const Corner& corner : built.rooms[0].outline) {
    const Eigen::Vector3d place = Inverse(world_from_site) * corner.position;
    EXPECT_NEAR(place.z(), 0, 1e-6);
    EXPECT_THAT(
        Mapped(ell,
               [&](const auto& own) { return (own - place.head<2>()).norm(); }),
        Contains(DoubleNear(0, 1e-6)));
  }
}

TEST(Rooms, ShareAWallThatRunsPastTheirPartition) {
  BuiltSite site;
  site.AddRoom({{0, 0}, {9, 0}, {9, 4}, {0, 4}}, 0, 2.7);
  for (const double x : {4.0, 4.1}) site.AddWall({x, 0.03}, {x, 3.97}, 0, 2.7);
  EXPECT_THAT(AreasOf(site.Built()),
              ElementsAre(DoubleNear(16, 1e-9), DoubleNear(19.6, 1e-9)));
}

TEST(Rooms, LieOnTheirStoreysAndIgnoreFurniture) {
  BuiltSite site;
  site.AddRoom(kFiveByFour, 0, 2.7);
  site.AddRoom({{0, 0}, {3, 0}, {3, 4}, {0, 4}}, 3, 5.5);
  site.AddWall({1, 0}, {1, 4}, 0, 2);
  site.AddDeck({{{2, 1}, {4, 1}, {4, 3}, {2, 3}}}, 0.74);
  const AsBuilt built = site.Built();
  ASSERT_THAT(AreasOf(built),
              ElementsAre(DoubleNear(20, 1e-9), DoubleNear(12, 1e-9)));
  EXPECT_NEAR(built.rooms[0].height.value, 2.7, 1e-9);
  EXPECT_NEAR(built.rooms[1].height.value, 2.5, 1e-9);
  EXPECT_EQ(built.rooms[1].storey, 1);
}

TEST(Rooms, LoseTheCoreThatTheyRunRoundButNoColumn) {
  const Ring hall = {{0, 0}, {10, 0}, {10, 10}, {0, 10}};
  const Ring core = {{3, 3}, {3, 7}, {7, 7}, {7, 3}};
  const Ring post = {{1, 1}, {1, 1.3}, {1.3, 1.3}, {1.3, 1}};
  BuiltSite site;
  for (const Ring& ring : {hall, core, post}) {
    for (std::size_t i = 0; i < 4; ++i)
      site.AddWall(ring[i], ring[(i + 1) % 4], 0, 3);
  }
  for (const double height : {0, 3}) site.AddDeck({hall, core}, height);
  site.AddPipe({8.5, 1, 0}, {8.5, 1, 3}, 0.4);
  const AsBuilt built = site.Built();
  EXPECT_THAT(AreasOf(built), ElementsAre(DoubleNear(84, 1e-9)));
  EXPECT_EQ(built.columns.size(), 2);
  EXPECT_THAT(built.pipe_runs, IsEmpty());
}

TEST(Rooms, GetNoWallThatWasNotSeen) {
  BuiltSite lacks_one;
  lacks_one.AddRoom(kFiveByFour, 0, 2.7, 1);
  const AsBuilt built = lacks_one.Built();
  EXPECT_THAT(built.rooms, IsEmpty());
  EXPECT_THAT(built.open_walls, ElementsAre(0, 1, 2));
  EXPECT_EQ(built.diagnostics.at(0).code, "open_walls");
  // Two thirds of that wall would do, unless the ceiling was seen to run on.
  for (const bool runs_on : {false, true}) {
    BuiltSite site;
    site.AddRoom({{0, 0}, {9, 0}, {9, 4}, {0, 4}}, 0, 2.7, 1);
    site.AddWall({0, 0}, {6, 0}, 0, 2.7);
    if (runs_on) site.AddDeck({{{6, -3}, {9, -3}, {9, 0}, {6, 0}}}, 2.7);
    EXPECT_EQ(site.Built().rooms.size(), runs_on ? 0 : 1);
  }
}

TEST(Rooms, NeedACeilingWiderThanABeam) {
  BuiltSite rack;
  rack.AddDeck({kFiveByFour}, 0);
  rack.AddDeck({kFiveByFour, {{0.4, 0.4}, {4.6, 0.4}, {4.6, 3.6}, {0.4, 3.6}}},
               3);
  rack.AddWall({1, 2}, {1.5, 2}, 0, 3);
  const AsBuilt built = rack.Built();
  EXPECT_THAT(built.walls, IsEmpty());
  EXPECT_EQ(built.diagnostics.at(0).code, "no_as_built");
}

TEST(Openings, AreDoorsAndWindowsButNoShadows) {
  BuiltSite site;
  site.AddRoom({{0, 0}, {9, 0}, {9, 4}, {0, 4}}, 0, 2.7, 1);
  const Id wall =
      site.AddWall({0, 0}, {9, 0}, 0, 2.7,
                   {Hole(1, 0.9, 0.001, 2.1), Hole(3, 1.5, 0.9, 2.2),
                    Hole(5, 1, 0.001, 2), Hole(7, 1.2, 0.001, 0.7)});
  // A cabinet casts the third, and the fourth is too low for a door.
  site.AddWall({5.05, 0.5}, {5.95, 0.5}, 0, 1.95);
  // The outline falls short of the window's reveal.
  site.AddWall({4.48, -0.3}, {4.48, 0}, 0.9, 2.2);
  if (auto& extent = site.graph.landmarks[wall].extent) extent->points = 10000;
  const AsBuilt built = site.Built();
  ASSERT_EQ(built.openings.size(), 2);
  const Opening& door = built.openings[0];
  EXPECT_TRUE(door.is_door);
  EXPECT_LT((door.centre - Eigen::Vector3d(1.45, 0, 1.05)).norm(), 1e-9);
  EXPECT_NEAR(door.width.value, 0.9, 1e-9);
  EXPECT_THAT(door.landmarks, ElementsAre(wall));
  EXPECT_FALSE(built.openings[1].is_door);
  EXPECT_NEAR(built.openings[1].width.value, 1.48, 1e-9);
  EXPECT_NEAR(built.openings[1].sill, 0.9, 1e-9);
}

TEST(FloorPlan, LeavesAGapForADoorAndStatesTheRoom) {
  BuiltSite site({ExpRotation({0, 0, 0.3}), {100, 50, 0}});
  site.AddRoom(kFiveByFour, 0, 2.7, 1);
  site.AddWall({0, 0}, {5, 0}, 0, 2.7, {Hole(1, 0.9, 0.001, 2.1)});
  const FloorPlan plan = FloorPlanOf(site.Built());
  double length = 0;
  for (const auto& [layer, points, is_closed] : plan.strokes) {
    if (layer != PlanLayer::kWall) continue;
    // Square to the sheet.
    EXPECT_NEAR((points[1] - points[0]).cwiseAbs().minCoeff(), 0, 1e-9);
    length += (points[1] - points[0]).norm();
  }
  EXPECT_NEAR(length, 18 - 0.9, 1e-9);
  EXPECT_THAT(Mapped(plan.labels, &FloorPlan::Label::text),
              ::testing::IsSupersetOf(
                  {"20.00 m²", "h 2.700", "5.000", "4.000", "0.90"}));
}

TEST(CheapestAssignment, IsAsCheapAsAnyPermutation) {
  Random random(1, 0);
  for (int trial = 0; trial < 50; ++trial) {
    Eigen::MatrixXd costs(6, 6);
    for (int i = 0; i < 36; ++i)
      costs(i) = i % 7 != 0 && random.Coin() ? HUGE_VAL : random.Uniform(0, 1);
    const auto cost_of = [&](const std::vector<int>& columns) {
      double sum = 0;
      for (int i = 0; i < 6; ++i) sum += costs(i, columns[i]);
      return sum;
    };
    std::vector<int> order = {0, 1, 2, 3, 4, 5};
    const std::vector<int> found = CheapestAssignment(costs);
    ASSERT_TRUE(std::is_permutation(order.begin(), order.end(), found.begin()));
    while (std::next_permutation(order.begin(), order.end()))
      ASSERT_LE(cost_of(found), cost_of(order) + 1e-12);
  }
}

}  // namespace
}  // namespace quadopt
