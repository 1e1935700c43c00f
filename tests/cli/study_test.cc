#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "quadopt/io/graph_file.h"
#include "quadopt/sim/simulation_options.h"
#include "support/reference_data.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

using ::testing::HasSubstr;

class Study : public ::testing::Test {
 protected:
  CommandResult Shell(const std::string& script) const {
    return RunShell(script, folder_.path());
  }

  nlohmann::json Errors(const std::string& flags) const {
    const CommandResult result = Shell("quadeval --format json " + flags);
    EXPECT_EQ(result.status, 0) << result.err;
    return nlohmann::json::parse(result.out);
  }

  TemporaryFolder folder_;
};

TEST_F(Study, NoiseFilesHoldWhatTheirLettersMean) {
  for (const std::string letter : {"L", "M", "H"}) {
    SimulationOptions options;
    options.observation_noise = {};
    options.initial_noise = {};
    OptionTable table;
    AddSimulationOptions(&options, &table);
    table.ReadConfig(QUADOPT_SOURCE_DIR "/config/noise_" + letter + ".yaml");
    EXPECT_EQ(table.Find("observation_noise")->get(), letter);
    EXPECT_EQ(table.Find("initial_noise")->get(), letter);
  }
}

TEST_F(Study, ASeedDecidesTheBytes) {
  ASSERT_EQ(Shell("quadsim --out a.yaml && quadsim --out b.yaml && "
                  "quadsim --seed 2 --out c.yaml")
                .status,
            0);
  EXPECT_EQ(folder_.Read("a.yaml"), folder_.Read("b.yaml"));
  EXPECT_EQ(folder_.Read("a.truth.yaml"), folder_.Read("b.truth.yaml"));
  EXPECT_NE(folder_.Read("a.yaml"), folder_.Read("c.yaml"));
}

TEST_F(Study, QuadsimListsWhatItSpoiled) {
  ASSERT_EQ(Shell("quadsim --wrong_share 0.1 --odometry --loop_closures 10 "
                  "--wrong_loop_share 0.3 --out w.g2o --clean_truth clean.g2o "
                  "--wrong_list wrong.json")
                .status,
            0);
  const auto wrong = nlohmann::json::parse(folder_.Read("wrong.json"));
  EXPECT_EQ(wrong["observations"].size(), 50);
  EXPECT_EQ(wrong["odometry"].size(), 3);
  const Graph clean = ReadGraph(folder_.Path("clean.g2o"));
  EXPECT_EQ(clean.observations.size(), 450);
  EXPECT_EQ(clean.odometry.size(), 49 + 7);
}

TEST_F(Study, QuadsimRefusesBadFlagsAndWritesNothing) {
  for (const auto& [flags, status, message] :
       std::vector<std::tuple<std::string, int, std::string>>{
           {"--classes plane,cilinder", 1, "unknown class 'cilinder'"},
           {"--observation_noise 0.1,0.2", 1, "3 sigmas"},
           {"--initial_noise 1,1,1,-1,1", 1, "'-1' is no sigma"},
           {"--min_size 2", 1, "at most max_size"},
           {"--guess odometry", 1, "needs odometry"},
           {"--out a.yaml --truth ./a.yaml", 1, "two outputs"},
           {"--truth absent/truth.yaml", 2, "absent/truth.yaml"}}) {
    const CommandResult result = Shell("quadsim " + flags);
    EXPECT_EQ(result.status, status) << flags;
    EXPECT_THAT(result.err, HasSubstr(message));
    EXPECT_TRUE(folder_.Names().empty()) << flags;
  }
}

TEST_F(Study, QuadevalReadsGraphsAndTrajectoriesAlike) {
  ASSERT_EQ(Shell("quadsim --poses 400 --initial_noise 0,0.2,0,0,0 --out w.txt "
                  "&& quadsim --poses 400 --truth t.tum && mv t.tum t.txt")
                .status,
            0);
  const auto by_id = Errors("--truth w.truth.txt --estimate w.txt");
  const auto by_time = Errors("--truth t.txt --estimate w.txt");
  EXPECT_NEAR(by_id["ate_translation"], 0.2 * std::sqrt(3), 0.02);
  EXPECT_NEAR(by_id["rpe_translation"], 0.2 * std::sqrt(6), 0.03);
  EXPECT_NEAR(by_id["quadric_error"], 0, 1e-12);
  EXPECT_EQ(by_id["per_landmark"].size(), 15);
  EXPECT_NEAR(by_time["ate_translation"], by_id["ate_translation"], 1e-9);
  EXPECT_TRUE(by_time["quadric_error"].is_null());
  const std::string csv =
      "quadeval --truth w.truth.txt --estimate w.txt --format csv";
  EXPECT_EQ(Shell(csv + " | wc -l").out, "2\n");
  EXPECT_EQ(Shell(csv + " --per_landmark | wc -l").out, "16\n");
}

TEST_F(Study, QuadevalSaysWhyNothingMatches) {
  folder_.Write("a.tum", "1 0 0 0 0 0 0 1\n2 1 0 0 0 0 0 1\n");
  folder_.Write("b.tum", "101 0 3 0 0 0 0 1\n102 1 3 0 0 0 0 1\n");
  folder_.Write("kitti.txt", "1 0 0 0 0 1 0 0 0 0 1 0\n");
  const std::string pair = "--truth a.tum --estimate b.tum";
  const CommandResult apart = Shell("quadeval " + pair);
  EXPECT_EQ(apart.status, 2);
  EXPECT_THAT(apart.err, HasSubstr("b.tum: no time (101 to 102)"));
  EXPECT_EQ(Errors(pair + " --time_offset -100")["ate_translation"], 3);
  EXPECT_NEAR(Errors(pair + " --match order --align rigid")["ate_translation"],
              0, 1e-9);
  EXPECT_THAT(Shell("quadeval --truth a.tum --estimate kitti.txt").err,
              HasSubstr("cannot be matched in order"));
  EXPECT_EQ(Shell("quadeval " + pair + " --out a.tum").status, 1);
}

// The expected figures come from NumPy and SciPy's align_vectors.
TEST_F(Study, QuadevalAgreesWithAnIndependentAteOnFreiburg) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::string stem = ReferencePath("formats/trajectories/freiburg1_xyz-");
  const std::string pair = "--truth " + ShellQuoted(stem + "groundtruth.txt") +
                           " --estimate " + ShellQuoted(stem + "rgbdslam.txt");
  const auto plain = Errors(pair);
  const auto aligned = Errors(pair + " --align rigid");
  EXPECT_EQ(plain["poses"], 785);
  EXPECT_NEAR(plain["ate_translation"], 0.020079418, 1e-8);
  EXPECT_NEAR(plain["ate_rotation"], 0.012246856, 1e-8);
  EXPECT_NEAR(plain["rpe_translation"], 0.005764371, 1e-8);
  EXPECT_NEAR(aligned["ate_translation"], 0.013470089, 1e-8);
  EXPECT_NEAR(aligned["ate_rotation"], 0.035913633, 1e-8);
}

}  // namespace
}  // namespace quadopt
