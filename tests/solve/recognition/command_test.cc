// quadopt --associate, and --graph more than once.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "support/reference_data.h"
#include "support/run_command.h"

namespace quadopt {
namespace {

using nlohmann::json;

class AssociateCommand : public testing::Test {
 protected:
  AssociateCommand() {
    folder_.Write("in.g2o",
                  "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n"
                  "VERTEX_SE3:QUAT 1 5 0 0 0 0 0 1\n"
                  "EDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1\n");
  }

  CommandResult Run(const std::string& script) const {
    return RunShell(script, folder_.path());
  }

  json Report(const std::string& flags) const {
    const CommandResult result =
        Run("quadopt --out out.yaml --report - " + flags);
    EXPECT_EQ(result.status, 0) << result.err;
    return json::parse(result.out);
  }

  json ReportOnReference(const std::string& name) const {
    return Report("--associate --trajectory out.tum --graph " +
                  Reference(name + ".yaml"));
  }

  static std::string Reference(const std::string& file) {
    return ShellQuoted(ReferencePath("revisits/" + file));
  }

  TemporaryFolder folder_;
};

TEST_F(AssociateCommand, LaterIdsAreOffsetAsTheReportStates) {
  const json report = Report("--graph in.g2o --graph in.g2o --associate");
  EXPECT_EQ(report["inputs"][0]["pose_offset"], 0);
  EXPECT_EQ(report["inputs"][1]["pose_offset"], 2);
  EXPECT_EQ(report["merged"], json::array());
  EXPECT_THAT(folder_.Read("out.yaml"), testing::HasSubstr("from: 2, to: 3"));
}

TEST_F(AssociateCommand, ASymmetricRoomIsSaidToFitInTwoWays) {
  const std::string room = ShellQuoted(QUADOPT_SOURCE_DIR "/data/room.yaml");
  const json report =
      Report("--associate --graph " + room + " --graph " + room);
  EXPECT_EQ(report["diagnostics"].at(0)["code"], "ambiguous_place");
  EXPECT_THAT(report["warnings"].dump(),
              testing::HasSubstr("about as well in two ways at poses 0-23,"));
}

TEST_F(AssociateCommand, RefusesWhatItCannotDo) {
  for (const std::string flags :
       {"--associate --max_iterations 0", "--associate --keep_unknown_tags",
        "--graph in.g2o --out in.g2o"}) {
    EXPECT_EQ(Run("quadopt --graph in.g2o " + flags).status, 1) << flags;
  }
}

TEST_F(AssociateCommand, NeitherThreeLikeShapesNorARepeatingPatternJoin) {
  for (const std::string world :
       {"--classes plane,cylinder,point,plane,cylinder,sphere,line,cone "
        "--min_size 0.2 --changed 1 --seed 136",
        "--classes plane --upright --period 6 --seed 113"}) {
    ASSERT_EQ(
        Run("quadsim --world corridor --poses 300 --observations_per_pose 6 "
            "--observation_noise 0.02,0.05,0.02 --out world.g2o " +
            world)
            .status,
        0);
    EXPECT_EQ(Report("--graph world.g2o --associate")["recordings_joined"], 0)
        << world;
  }
}

TEST_F(AssociateCommand, ReferenceRevisitsComeNearTheErrorWithTrueIds) {
  SKIP_WITHOUT_REFERENCE_DATA();
  for (const auto& [name, with_true_ids] :
       std::vector<std::pair<std::string, double>>{{"loop", 0.195},
                                                   {"two_recordings", 0.195},
                                                   {"no_tracking", 0.066}}) {
    ReportOnReference(name);
    const json errors = json::parse(
        Run("quadeval --estimate out.tum --align rigid --format json --truth " +
            Reference(name + ".truth.tum"))
            .out);
    EXPECT_LT(errors["ate_translation"].get<double>(), 1.15 * with_true_ids)
        << name;
  }
}

TEST_F(AssociateCommand, SurveyedPointsPutBothRecordingsInTheWorld) {
  const std::vector<std::string> points = {"4 0 0",  "1 7 1",  "-6 2 3",
                                           "2 -9 2", "11 5 6", "-3 -4 9"};
  std::string local = "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n";
  std::string survey;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::string id = std::to_string(i + 1);
    local += "QUADOPT_LANDMARK id=" + id + " type=point\n";
    local += "QUADOPT_OBSERVATION pose=0 landmark=" + id +
             " position=" + points[i] + " sigma.translation=0.01\n";
    // The world's origin lies 100 m below the sensor.
    survey += "EDGE_POINTXYZ_PRIOR " + id + " " + points[i];
    survey.insert(survey.size() - 1, "10");
    survey += " 1e4 0 0 1e4 0 1e4\n";
  }
  folder_.Write("local.g2o", local + "FIX 0\n");
  folder_.Write("surveyed.g2o", local + survey);
  const json report = Report(
      "--graph local.g2o --graph surveyed.g2o --associate --trajectory o.tum");
  EXPECT_EQ(report["merged"].size(), points.size());
  EXPECT_LT(report["final_chi2"], 1e-3);
}

TEST_F(AssociateCommand, ReferenceStrangersAndColonnadeStayApart) {
  SKIP_WITHOUT_REFERENCE_DATA();
  EXPECT_EQ(ReportOnReference("strangers")["merged"], json::array());
  const json colonnade = ReportOnReference("colonnade");
  EXPECT_EQ(colonnade["merged"], json::array());
  EXPECT_EQ(colonnade["diagnostics"].at(0)["code"], "ambiguous_place");
}

}  // namespace
}  // namespace quadopt
