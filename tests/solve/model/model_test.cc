#include "quadopt/solve/model/model.h"

#include "quadopt/solve/model/submodel.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

using ::testing::ElementsAre;

TEST(Model, HasItsVariablesInIdOrderAboutTheFixedPose) {
  Graph graph = PosesOnALine({5e6 + 3, 5e6});
  graph.poses[0].id = 9;
  graph.poses[1].fixed = true;
  StepAlongX(1, 9, 3, 0.1, &graph);
  const Model model = BuildModel(graph, {});
  EXPECT_EQ(model.IdOf(0), 1);
  EXPECT_EQ(model.IdOf(1), 9);
  EXPECT_EQ(model.origin, Eigen::Vector3d(5e6, 0, 0));
  EXPECT_EQ(model.guess[1][0], 3);
}

TEST(Model, CountsChi2AndDegreesOfFreedom) {
  const Graph graph = StrainedTriangle();
  const Model model = BuildModel(graph, {});
  EXPECT_THAT(EachChi2(model, model.guess),
              ElementsAre(0, 0, testing::DoubleNear(9, 1e-9)));
  EXPECT_EQ(DegreesOfFreedom(model, {}), 3 * 6 - 2 * 6);
  EXPECT_EQ(DegreesOfFreedom(model, TermsWhere(model,
                                               [](const Term& term) {
                                                 return term.may_be_wrong;
                                               })),
            0);
}

TEST(Model, GivesATermTheRankOfItsInformationAndNoTermWithoutAny) {
  Graph graph = PosesOnALine({0, 1});
  StepAlongX(0, 1, 1, 1, &graph).noise = {{}, UpperTriangle(21, 0)};
  StepAlongX(0, 1, 1, 1, &graph).noise = {
      {}, ToUpperTriangle(Vector6d(4, 4, 0, 0, 0, 0).asDiagonal())};
  const Model model = BuildModel(graph, {});
  ASSERT_EQ(model.num_terms(), 1);
  EXPECT_EQ(model.terms[0].record, 1);
  EXPECT_EQ(model.terms[0].rows(), 2);
}

TEST(Model, DoubtsLoopClosuresUnlessTheyAreTrusted) {
  Graph graph = StrainedTriangle();
  StepAlongX(0, 2, 2, 0.1, &graph).noise.trusted = true;
  StepAlongX(0, 1, 1, 0.1, &graph).noise.trusted = false;
  std::vector<bool> doubted;
  for (const Term& term : BuildModel(graph, {}).terms)
    doubted.push_back(term.may_be_wrong);
  EXPECT_THAT(doubted, ElementsAre(false, false, true, false, true));
}

TEST(Model, HoldsOnePoseInEachPartThatHasNoAnchor) {
  Graph graph = PosesOnALine({0, 1, 2, 3});
  graph.poses[3].fixed = true;
  for (const int i : {0, 1, 2}) StepAlongX(i, i + 1, 1, 0.1, &graph);
  const Model whole = BuildModel(graph, {});
  EXPECT_EQ(whole.parts.size(), 1);
  EXPECT_FALSE(whole.variables[0].held);

  const Submodel cut = Without(whole, TermsWhere(whole, [](const Term& term) {
                                 return term.record == 1;
                               }));
  EXPECT_THAT(cut.source_terms, ElementsAre(0, 2));
  ASSERT_EQ(cut.parts.size(), 2);
  EXPECT_THAT(cut.parts[0].variables, ElementsAre(0, 1));
  EXPECT_TRUE(cut.variables[0].held);
  EXPECT_THAT(cut.ordering.variables, testing::UnorderedElementsAre(1, 2));
}

TEST(Model, EliminatesManyLandmarksBeforeFewPoses) {
  Scene scene;
  std::vector<int> points(20);
  for (int i = 0; i < 20; ++i)
    points[i] = scene.AddLandmark(PointAt({0.5 * i, 3, i % 3 * 1.0}));
  scene.Walk(3, points);
  const Stage stage(scene.graph);
  ASSERT_EQ(stage.model.ordering.num_independent, 20);
  for (int i = 0; i < 20; ++i)
    EXPECT_FALSE(stage.model.IsPose(stage.model.ordering.variables[i]));
}

}  // namespace
}  // namespace quadopt
