#include "quadopt/solve/outliers/screening/marginal_likelihood.h"

#include "solve/stage.h"

namespace quadopt {
namespace {

// With the last edges of the graph rejected, as one run.
double ScoreRejecting(int count, const Graph& graph, double variance) {
  const Stage stage(graph);
  Consensus consensus;
  consensus.state = stage.state;
  consensus.variance = variance;
  Run& run = consensus.runs.emplace_back();
  for (int t = stage.model.num_terms() - count; t < stage.model.num_terms();
       ++t)
    run.terms.push_back(t);
  return LogMarginalLikelihood(stage.model, consensus);
}

Graph Chain() {
  Graph graph = PosesOnALine({0, 1, 2, 3, 4, 5});
  for (int i = 0; i < 5; ++i) StepAlongX(i, i + 1, 1, 0.1, &graph);
  return graph;
}

// A second, equal edge doubles the information of six steps, and adds six
// degrees of freedom.
TEST(MarginalLikelihood, OfAnEdgeThatFitsIsItsGaussianDensity) {
  Graph twice = Chain();
  StepAlongX(0, 1, 1, 0.1, &twice);
  EXPECT_NEAR(ScoreRejecting(0, twice, 0.5) - ScoreRejecting(0, Chain(), 0.5),
              -3 * (1 + std::log(2 * M_PI * 0.5)) - 3 * std::log(2), 1e-6);
}

TEST(MarginalLikelihood, OfARejectedEdgeFallsWithTheSixthPowerOfItsError) {
  const auto score = [](double miss) {
    Graph graph = Chain();
    StepAlongX(0, 3, 3 + miss, 0.1, &graph);
    return ScoreRejecting(1, graph, 1);
  };
  EXPECT_NEAR(score(2) - score(20), 6 * std::log(10), 1e-6);
}

// Their errors are 100 sigmas. The second then costs as an error of 1 sigma in
// each row does, but for the even odds of following its neighbour.
TEST(MarginalLikelihood, ChargesOnceForAnErrorThatNeighboursShare) {
  const auto score = [](double second_miss) {
    Graph graph = Chain();
    StepAlongX(0, 3, 3 + 10, 0.1, &graph);
    StepAlongX(1, 4, 3 + second_miss, 0.1, &graph);
    return ScoreRejecting(2, graph, 1);
  };
  EXPECT_NEAR(score(10) - score(-10),
              3 * std::log(100 * 100 / 6.0) - std::log(1 + 1 / 64.0), 1e-4);
}

}  // namespace
}  // namespace quadopt
