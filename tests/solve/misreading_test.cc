#include <fmt/format.h>

#include "io/io_support.h"
#include "quadopt/geometry/planar.h"
#include "solve/pose_graphs.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

// Two laps in g2o's tags, as a front end with those conventions writes them.
// `overstated` multiplies the sigmas.
std::string WrittenAs(const Reading& mistakes, bool planar,
                      double overstated = 1) {
  Random random(7, 0);
  const std::vector<Rigid3> truth = Drive::Laps(70, 33);
  const auto values = [&](const Rigid3& pose) {
    const Eigen::Vector3d& t = pose.translation;
    const Eigen::Quaterniond& q = pose.rotation;
    if (planar) return fmt::format("{} {} {}", t.x(), t.y(), YawOf(q));
    return fmt::format(
        fmt::runtime(mistakes.quaternion_order == QuaternionOrder::kWxyz
                         ? "{0} {1} {2} {6} {3} {4} {5}"
                         : "{} {} {} {} {} {} {}"),
        t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w());
  };
  const auto number = [&](double sigma) {
    sigma *= overstated;
    if (mistakes.information_as == InformationAs::kSigmas) return sigma;
    return mistakes.information_as == InformationAs::kCovariance
               ? sigma * sigma
               : 1 / (sigma * sigma);
  };
  const char* space = planar ? "SE2" : "SE3:QUAT";
  std::string text;
  const auto link = [&](int from, int to, double shift, double turn) {
    const Eigen::Vector3d shifts(1, 1, !planar);
    const Eigen::Vector3d turns(!planar, !planar, 1);
    Rigid3 measured =
        Inverse(truth[from]) * truth[to] *
        Rigid3{ExpRotation(random.Normal3(turn).cwiseProduct(turns)),
               random.Normal3(shift).cwiseProduct(shifts)};
    if (mistakes.inverted_edges == InvertedEdges::kAll ||
        mistakes.inverted_edges ==
            (to > from + 1 ? InvertedEdges::kLoops : InvertedEdges::kOdometry))
      std::swap(from, to);
    text += fmt::format("EDGE_{} {} {} {} ", space, from, to, values(measured));
    text += fmt::format(
        fmt::runtime(
            planar ? "{0} 0 0 {0} 0 {1}\n"
                   : "{0} 0 0 0 0 0 {0} 0 0 0 0 {0} 0 0 0 {1} 0 0 {1} 0 {1}\n"),
        number(shift), number(planar ? turn : turn / 2));
    return measured;
  };
  Rigid3 guess;
  for (int i = 0; i < 70; ++i) {
    if (i > 0) guess = guess * link(i - 1, i, 0.02, 0.002);
    text += fmt::format("VERTEX_{} {} {}\n", space, i, values(guess));
  }
  for (int i = 0; i < 30; i += 2) link(i, i + 31 + i % 5, 0.05, 0.01);
  return text;
}

Summary SolveText(const std::string& text, const Options& options = {},
                  const Reading& reading = {}) {
  ReadOptions read;
  read.reading = reading;
  Graph graph = ParseGraph("in.g2o", text, read).graph;
  return Optimize(options, &graph);
}

auto NamesAMisreading() {
  return testing::AnyOf(Warns("noise_misread"), Warns("quaternion_order"),
                        Warns("inverted_edges"));
}

TEST(Misreading, IsNamedWithTheOptionThatGivesTheCleanResult) {
  using As = InformationAs;
  const auto xyzw = QuaternionOrder::kXyzw;
  const auto wxyz = QuaternionOrder::kWxyz;
  const struct {
    Reading mistakes;
    const char* code;
    const char* advice;
  } cases[] = {
      {{As::kCovariance}, "noise_misread", "`information_as: covariance`"},
      {{As::kSigmas}, "noise_misread", "`information_as: sigmas`"},
      {{As::kInformation, wxyz},
       "quaternion_order",
       "`quaternion_order: wxyz`"},
      {{As::kInformation, xyzw, InvertedEdges::kLoops},
       "inverted_edges",
       "`inverted_edges: loops`"},
      {{As::kInformation, xyzw, InvertedEdges::kOdometry},
       "inverted_edges",
       "`inverted_edges: odometry`"},
      {{As::kCovariance, wxyz, InvertedEdges::kAll},
       "inverted_edges",
       "`information_as: covariance` `quaternion_order: wxyz` "
       "`inverted_edges: all`"}};
  for (const bool planar : {false, true}) {
    const double clean = SolveText(WrittenAs({}, planar)).final_chi2;
    for (const auto& [mistakes, code, advice] : cases) {
      if (planar && mistakes.quaternion_order == wxyz) continue;
      SCOPED_TRACE(fmt::format("{} in {}D", advice, planar ? 2 : 3));
      const std::string text = WrittenAs(mistakes, planar);
      const Summary misread = SolveText(text);
      EXPECT_THAT(misread, Warns(code, Says(fmt::format("with {},", advice))));
      EXPECT_THAT(misread, testing::Not(Warns("poor_fit")));
      const Summary reread = SolveText(text, {}, mistakes);
      EXPECT_NEAR(reread.final_chi2, clean, 1e-4 * clean);
      EXPECT_THAT(reread.diagnostics, testing::IsEmpty());
    }
  }
}

TEST(Misreading, IsNotMadeOfSigmasThatAreMerelyWrong) {
  for (const bool planar : {false, true}) {
    for (const double overstated : {1e-3, 0.1, 1.0, 30.0}) {
      EXPECT_THAT(SolveText(WrittenAs({}, planar, overstated)),
                  testing::Not(NamesAMisreading()))
          << overstated;
    }
  }
}

TEST(Misreading, IsNamedWhereARobustSolveRejectsTheLoops) {
  Reading mistakes;
  mistakes.inverted_edges = InvertedEdges::kLoops;
  Options options = Robust();
  options.noise_scale = 1;
  EXPECT_THAT(SolveText(WrittenAs(mistakes, false), options),
              Warns("inverted_edges"));
}

TEST(Misreading, AnOptionGivenInErrorIsTakenBack) {
  const std::string clean = WrittenAs({}, false);
  EXPECT_THAT(SolveText(clean, {}, {InformationAs::kCovariance}),
              Warns("noise_misread", Says("`information_as: information`")));
  EXPECT_THAT(SolveText(clean, {},
                        {InformationAs::kInformation, QuaternionOrder::kWxyz}),
              Warns("quaternion_order", Says("`quaternion_order: xyzw`")));
}

TEST(Misreading, IsFoundAmongObservationsThatMayBeDiscarded) {
  Scene scene(1);
  scene.Walk(10, {scene.AddLandmark(PointAt({1, 4, 0})),
                  scene.AddLandmark(PointAt({5, -3, 1})),
                  scene.AddLandmark(PointAt({7, 3, 3}))});
  for (Observation& each : scene.graph.observations)
    each.noise.information = {4e-4, 0, 0, 4e-4, 0, 4e-4};
  Options options;
  options.discard_observations = true;
  EXPECT_THAT(Optimize(options, &scene.graph),
              Warns("noise_misread", Says("`information_as: covariance`")));
  EXPECT_TRUE(scene.graph.observations.empty());
}

TEST(Misreading, AFullCovarianceIsInverted) {
  ReadOptions read;
  read.reading.information_as = InformationAs::kCovariance;
  const GraphFile file = ParseGraph("in.g2o",
                                    "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1 0 "
                                    "0\nEDGE_SE2 0 1 1 0 0 2 1 0 1 0 4\n",
                                    read);
  const Eigen::MatrixXd information =
      FromUpperTriangle(file.graph.odometry[0].noise.information);
  Eigen::MatrixXd expected = Eigen::MatrixXd::Zero(6, 6);
  expected.topLeftCorner(2, 2) << 1, -1, -1, 2;
  expected(5, 5) = 0.25;
  EXPECT_LT((information - expected).norm(), 1e-12);
  EXPECT_THAT(
      ErrorOf([&] { ParseGraph("in.g2o", "VERTEX3 0 0 0 0 0 0 0\n", read); }),
      testing::HasSubstr("cannot be read by other conventions"));
}

TEST(Misreading, IsNamedInTheReferenceFaultsAndNoOtherGraph) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto solve = [](const std::string& name, const Reading& reading = {}) {
    ReadOptions read;
    read.reading = reading;
    Graph graph = ReadGraph(ReferencePath(name + ".g2o"), read);
    return Optimize({}, &graph);
  };
  const auto expect = [&](const std::string& name, const char* code,
                          const Reading& reading) {
    EXPECT_THAT(
        solve("faults/conventions/" + name),
        Warns(code, Number("reread_chi2", testing::DoubleNear(67.1239, 0.1))));
    EXPECT_NEAR(solve("faults/conventions/" + name, reading).final_chi2,
                67.1239, 1e-3);
  };
  expect("covariance", "noise_misread", {InformationAs::kCovariance});
  expect("sigmas", "noise_misread", {InformationAs::kSigmas});
  expect("wxyz", "quaternion_order",
         {InformationAs::kInformation, QuaternionOrder::kWxyz});
  expect("inverted_loops", "inverted_edges",
         {InformationAs::kInformation, QuaternionOrder::kXyzw,
          InvertedEdges::kLoops});
  for (const char* name :
       {"faults/conventions/clean", "faults/false_loops", "faults/loose_loops",
        "faults/unit_information", "field/hotel1", "field/outdoor",
        "g2o/hdl_graph_slam_hdl400", "g2o/hdl_gnss_priorxyz", "g2o/intel_2d",
        "g2o/parking-garage", "g2o/sc_dlo_no_information"})
    EXPECT_THAT(solve(name), testing::Not(NamesAMisreading())) << name;
}

}  // namespace
}  // namespace quadopt
