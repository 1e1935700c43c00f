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
