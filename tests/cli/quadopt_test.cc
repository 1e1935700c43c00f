#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "quadopt/io/graph_file.h"
#include "quadopt/io/option_names.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

using testing::HasSubstr;

class Quadopt : public testing::Test {
 protected:
  CommandResult Run(const std::string& script) const {
    return RunShell("source=" + ShellQuoted(QUADOPT_SOURCE_DIR) + "; " + script,
                    folder_.path());
  }

  TemporaryFolder folder_;
};

TEST_F(Quadopt, TakesOneGraphWithoutItsFlag) {
  EXPECT_EQ(Run(R"(quadopt --quiet "$source/data/room.yaml")").status, 0);
  EXPECT_THAT(folder_.Names(), testing::ElementsAre("room.optimized.yaml"));
  EXPECT_THAT(Run("quadopt a.yaml b.yaml").err,
              HasSubstr("unexpected argument 'b.yaml'"));
}

TEST_F(Quadopt, SolvesTheSampleAndWritesEveryOutput) {
  const CommandResult result = Run(
      R"(quadopt --graph "$source/data/room.yaml" --param decomposed --covariance \
             --trajectory poses.tum --report report.json --mesh map.ply)");
  ASSERT_EQ(result.status, 0) << result.err;
  EXPECT_EQ(result.err, "");
  EXPECT_THAT(result.out, HasSubstr("wrote     room.optimized.yaml"));
  EXPECT_THAT(folder_.Names(),
              testing::ElementsAre("map.ply", "poses.tum", "report.json",
                                   "room.optimized.yaml"));
  const nlohmann::json report =
      nlohmann::json::parse(folder_.Read("report.json"));
  EXPECT_EQ(report["status"], "converged");
  EXPECT_EQ(report["history"].size(), report["iterations"].get<size_t>() + 1);
  EXPECT_EQ(report["history"][0], report["initial_chi2"]);
  EXPECT_LT(report["final_chi2"],
            1.3 * report["degrees_of_freedom"].get<double>());
  EXPECT_EQ(report["rejected"], nlohmann::json::array());
  EXPECT_EQ(report["free"], nlohmann::json::array());
  for (const char* key : {"read", "solve", "write"})
    EXPECT_GT(report["seconds"][key], 0);
  EXPECT_EQ(ReadGraph(folder_.Path("room.optimized.yaml"))
                .poses[1]
                .uncertainty.covariance.size(),
            21);
}

// Two steps of 1 m, and a loop closure that says 2.3 m: each misses by 0.1 m.
constexpr char kTriangle[] = R"(VERTEX_SE2 0 0 0 0
VERTEX_SE2 1 1 0 0
VERTEX_SE2 2 2 0 0
EDGE_SE2 0 1 1 0 0 10000 0 0 10000 0 10000
EDGE_SE2 1 2 1 0 0 10000 0 0 10000 0 10000
EDGE_SE2 0 2 2.3 0 0 10000 0 0 10000 0 10000
)";

TEST_F(Quadopt, TellsHowEachKindAndEachMeasurementFits) {
  folder_.Write("in.g2o", kTriangle);
  EXPECT_THAT(
      Run("quadopt in.g2o --report report.json --residuals r.csv").out,
      HasSubstr("odometry: 3, chi2 300, redundancy 3.0, noise scale 10\n"));
  const nlohmann::json kind =
      nlohmann::json::parse(folder_.Read("report.json"))["kinds"].at(0);
  EXPECT_EQ(kind["kind"], "odometry");
  EXPECT_EQ(kind["count"], 3);
  EXPECT_EQ(kind["redundancy"], 3);
  EXPECT_NEAR(kind["noise_scale"].get<double>(), 10, 1e-6);
  EXPECT_THAT(folder_.Read("r.csv"),
              testing::StartsWith("kind,index,ids,line,translation_error,"
                                  "rotation_error,size_error,chi2,rank,"
                                  "rejected\n"));
  const std::string last_row =
      R"( && awk -F, 'END {printf "%s,%s,%s,%s,%.3f,%.0f,%s,%s",
                           $1, $2, $3, $4, $5, $8, $9, $10}' r.csv)";
  const std::string solve = "quadopt in.g2o --quiet --residuals r.csv";
  EXPECT_EQ(Run(solve + last_row).out, "odometry,2,0 2,6,0.100,100,3,0");
  EXPECT_EQ(Run(solve + " --robust gnc --noise_scale 1" + last_row).out,
            "odometry,2,0 2,6,0.300,900,3,1");
  EXPECT_EQ(Run("quadopt in.g2o --residuals in.g2o").status, 1);
}

TEST_F(Quadopt, FailsOnTheWarningsThatAreNamedAfterWritingItsOutputs) {
  folder_.Write("in.g2o", kTriangle);
  const CommandResult typo = Run("quadopt in.g2o --fail_on weak_pose,poor_fot");
  EXPECT_EQ(typo.status, 1);
  EXPECT_THAT(typo.err, HasSubstr("did you mean 'poor_fit'"));
  EXPECT_EQ(Run("quadopt in.g2o --fail_on ''").status, 1);
  EXPECT_THAT(folder_.Names(), testing::ElementsAre("in.g2o"));

  const CommandResult failed =
      Run("quadopt in.g2o --fail_on weak_pose,poor_fit");
  EXPECT_EQ(failed.status, 4);
  EXPECT_THAT(failed.err, HasSubstr("failed on poor_fit"));
  EXPECT_THAT(folder_.Names(), testing::Contains("in.optimized.g2o"));
  EXPECT_EQ(Run("quadopt in.g2o --fail_on any").status, 4);
  EXPECT_EQ(Run("quadopt in.g2o --fail_on weak_pose").status, 0);
  EXPECT_EQ(Run(R"(quadopt "$source/data/room.yaml" --fail_on any)").status, 0);
  folder_.Write("ci.yaml", "fail_on: [weak_pose, poor_fit]\n");
  EXPECT_EQ(Run("quadopt in.g2o --config ci.yaml").status, 4);
}

TEST_F(Quadopt, WritesAFileOfOtherConventionsInTheUsualOnes) {
  folder_.Write("in.g2o",
                "VERTEX_SE2 0 0 0 0\nVERTEX_SE2 1 1 0 0\n"
                "EDGE_SE2 1 0 1 0 0 0.5 0 0 0.5 0 0.25\n");
  EXPECT_THAT(Run("quadopt in.g2o --out - --information_as sigmas "
                  "--inverted_edges all")
                  .out,
              HasSubstr("EDGE_SE2 0 1 1 0 0 4 0 0 4 0 16\n"));
}

TEST_F(Quadopt, RepeatsItsOutputBitForBit) {
  EXPECT_EQ(Run(R"(for out in a b; do
                     quadopt --graph "$source/data/outliers.yaml" --robust gnc --out $out.yaml || exit
                   done; cmp a.yaml b.yaml)")
                .status,
            0);
}

TEST_F(Quadopt, GivesStatus3WithTheBestStateAndFlagsOverrideTheConfig) {
  folder_.Write("one.yaml", "max_iterations: 1\n");
  const std::string command =
      R"(quadopt --graph "$source/data/room.yaml" --config one.yaml)";
  const CommandResult stopped = Run(command);
  EXPECT_EQ(stopped.status, 3);
  EXPECT_THAT(stopped.out, HasSubstr("NOT converged after 1 iteration"));
  EXPECT_THAT(folder_.Names(), testing::Contains("room.optimized.yaml"));
  EXPECT_EQ(Run(command + " --max_iterations 50").status, 0);
}

TEST_F(Quadopt, RefusesToWriteTwoOutputsToOneFile) {
  EXPECT_EQ(
      Run(R"(quadopt --graph "$source/data/room.yaml" --out a.yaml --report a.yaml)")
          .status,
      1);
  EXPECT_THAT(folder_.Names(), testing::IsEmpty());
}

TEST_F(Quadopt, DefaultConfigAndManualListEveryOption) {
  Options options;
  ReadOptions read;
  bool quiet = false;
  OptionTable table;
  AddSolveOptions(&options, &table);
  AddReadOptions(&read, &table);
  table.Add("quiet", &quiet, "");
  const auto defaults = table.Values();
  table.ReadConfig(QUADOPT_SOURCE_DIR "/config/default.yaml");
  EXPECT_EQ(table.Values(), defaults);
  const std::string manual = FileContent(QUADOPT_SOURCE_DIR "/docs/quadopt.md");
  for (const auto& [name, value] : defaults) {
    EXPECT_TRUE(table.Given(name)) << name;
    EXPECT_NE(manual.find("`--" + name), std::string::npos) << name;
  }
}

}  // namespace
}  // namespace quadopt
