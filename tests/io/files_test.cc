// Outputs, trajectories and options.

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/io_support.h"
#include "quadopt/base/option_table.h"
#include "quadopt/base/output_file.h"
#include "quadopt/io/trajectory.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::HasSubstr;

void WriteWhole(const std::string& path, const std::string& text) {
  OutputFile file(path);
  file.Write(text);
  file.Commit();
}

TEST(OutputFile, ChangesNothingWithoutACommit) {
  const TemporaryFolder folder;
  OutputFile(folder.Write("a", "old")).Write(std::string(1 << 20, 'x'));
  CheckWritable(folder.Path("b"));
  EXPECT_EQ(folder.Read("a"), "old");
  EXPECT_THAT(folder.Names(), ElementsAre("a"));
}

TEST(OutputFile, FollowsLinksAndKeepsPermissions) {
  const TemporaryFolder folder;
  fs::permissions(folder.Write("a", "old"), fs::perms{0640});
  fs::create_symlink("a", folder.Path("link"));
  fs::create_symlink("new", folder.Path("dangling"));
  WriteWhole(folder.Path("link"), "1");
  WriteWhole(folder.Path("dangling"), "2");
  EXPECT_EQ(folder.Read("a") + folder.Read("new"), "12");
  EXPECT_EQ(fs::status(folder.Path("a")).permissions(), fs::perms{0640});
  EXPECT_THAT(folder.Names(), ElementsAre("a", "dangling", "link", "new"));
  EXPECT_TRUE(IsSameOutput(folder.Path("link"), folder.Path("./a")));
  EXPECT_FALSE(IsSameOutput(folder.Path("a"), folder.Path("new")));
}

TEST(OutputFile, WritesIntoAPipeWithoutReplacingIt) {
  const TemporaryFolder folder;
  const std::string path = folder.Path("pipe");
  ASSERT_EQ(mkfifo(path.c_str(), 0600), 0);
  CheckWritable(path);
  const int reader = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  WriteWhole(path, "hi");
  char text[8] = {};
  EXPECT_EQ(read(reader, text, 7), 2);
  close(reader);
  EXPECT_STREQ(text, "hi");
  EXPECT_TRUE(fs::is_fifo(path));
}

TEST(OutputFile, OneFailureReplacesNoFile) {
  const TemporaryFolder folder;
  const std::string error = ErrorOf([&] {
    OutputFile good(folder.Write("a", "old"));
    OutputFile full("/dev/full");
    good.Write("new");
    full.Write("new");
    OutputFile::CommitTogether({&good, nullptr, &full});
  });
  EXPECT_THAT(error, HasSubstr("No space left"));
  EXPECT_EQ(folder.Read("a"), "old");
  EXPECT_THAT(folder.Names(), ElementsAre("a"));
  EXPECT_THAT(ErrorOf([&] { CheckWritable(folder.Path("no/a")); }),
              HasSubstr("does not exist"));
  EXPECT_THAT(ErrorOf([&] { CheckWritable(folder.path()); }),
              HasSubstr("is a folder"));
}

const std::string kTum =
    "1403715524.5 458074.604 5429380.172 -2 0 0 0 1\n"
    "1403715525.25 1 2 3 0 0 0.6 0.8\n";

Trajectory ParseTrajectory(const std::string& text) {
  const TemporaryFolder folder;
  return ReadTrajectory(folder.Write("t", text));
}

TEST(Trajectory, ReadsWhatPeopleSaveAndWritesEightFields) {
  const std::string commas = Replaced(kTum, ".", ",");
  const std::string euroc =
      "1403715524500000000,458074.604,5429380.172,-2,1,0,0,0\n"
      "1403715525250000000,1,2,3,0.8,0,0,0.6\n";
  std::vector<std::string> forms = SavedForms(kTum);
  forms.insert(forms.end(),
               {commas, Replaced(commas, " ", ";"), Replaced(kTum, " ", ", "),
                "Run 3\ntime,x,y,z,qx,qy,qz,qw\n" + Replaced(kTum, " ", ",") +
                    ",,,,,,,\n",
                "#timestamp [ns],x,y,z,q_RS_w [],q_RS_x [],y,z\n" + euroc,
                Replaced(euroc, "\n", ",0,0,0,0,0,0,0,0,0\n")});
  const TemporaryFolder folder;
  for (const std::string& form : forms) {
    WriteTrajectory(folder.Path("out"), ParseTrajectory(form));
    EXPECT_EQ(folder.Read("out"), kTum) << form;
  }
  EXPECT_THAT(ErrorOf([&] { ParseTrajectory(euroc); }),
              HasSubstr("quaternion's order"));
}

TEST(Trajectory, ReadsItsOwnOutputWhateverTheTimes) {
  EXPECT_EQ(
      ParseTrajectory("1403715524500000000 1 2 3 0 0 0 1\n").poses[0].time,
      1.4037155245e18);
}

TEST(Trajectory, ReadsKittiRows) {
  const Trajectory kitti = ParseTrajectory("0 -1 0 5 1 0 0 6 0 0 1 7\n");
  EXPECT_FALSE(kitti.has_times);
  EXPECT_TRUE((kitti.poses[0].world_from_pose * Eigen::Vector3d(1, 0, 0))
                  .isApprox(Eigen::Vector3d(5, 7, 7)));
}

TEST(Trajectory, NamesEachFault) {
  for (const auto& [text, message] :
       std::vector<std::pair<std::string, std::string>>{
           {"# empty\n", "t:1: no poses"},
           {"0,about 1,2,3,0,0,0,1\n" + kTum, "t:1: 'about 1' is not a number"},
           {"1 2 3 4 5\n", "t:1: the row has 5 fields"},
           {kTum + "3 1 2",
            "t:3: the row has 3 fields, but the first has 8; is"},
           {Replaced(kTum, "-2", "nan"), "t:1: 'nan' is not a finite"},
           {"0 nan nan nan nan nan nan nan\n" + kTum, "t:1: 'nan' is not"},
           {Replaced(kTum, "0.6 0.8", "0 0"),
            "t:2: the quaternion has length 0"},
           {"1 0 0 0 1 0 0 0 1 5 6 7\n",
            "t:1: the 12 numbers are not KITTI's"}}) {
    EXPECT_THAT(ErrorOf([&text = text] { ParseTrajectory(text); }),
                HasSubstr(message));
  }
}

TEST(Trajectory, OfAGraphIsInIdOrderWithoutMounts) {
  Graph graph;
  for (const Id id : {9, 4, 7})
    graph.poses.push_back({id, Rigid3(), {}, false, {}});
  graph.poses[0].time = 0.5;
  graph.observations.emplace_back().mount = 7;
  const Trajectory trajectory = TrajectoryOf(graph);
  ASSERT_EQ(trajectory.poses.size(), 2);
  EXPECT_EQ(trajectory.poses[0].time, 4);
  EXPECT_EQ(trajectory.poses[1].time, 0.5);
}

TEST(Trajectory, ReadsPublishedFiles) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const auto read = [](const std::string& name) {
    return ReadTrajectory(ReferencePath("formats/trajectories/" + name)).poses;
  };
  EXPECT_EQ(read("KITTI_00_ORB.txt").size(), 500);
  EXPECT_EQ(read("freiburg1_xyz-groundtruth.txt").size(), 3000);
  EXPECT_NEAR(read("V102_groundtruth.csv")[0].time, 1403715524.907143, 1e-6);
  EXPECT_GT(read("georeferenced.tum")[0].world_from_pose.translation.y(), 5e6);
}

class OptionTableTest : public testing::Test {
 protected:
  enum class Mode { kFast, kSlow };

  OptionTableTest() {
    table_.Add("count", &count_, "", 0, 9);
    table_.Add("noise.size", &size_, "");
    table_.Add("verbose", &verbose_, "");
    table_.Add("levels", &levels_, "");
    table_.Add("out", &out_, "").FlagOnly();
    table_.AddChoice("mode", &mode_,
                     {{"fast", Mode::kFast}, {"slow", Mode::kSlow}}, "");
  }

  std::string Configure(const std::string& text) {
    return ErrorOf([&] { table_.ReadConfig(folder_.Write("c.yaml", text)); });
  }

  TemporaryFolder folder_;
  OptionTable table_;
  int count_ = 1;
  double size_ = 1;
  bool verbose_ = false;
  std::vector<double> levels_;
  std::string out_;
  Mode mode_ = Mode::kFast;
};

TEST_F(OptionTableTest, ReadsWhatPeopleSave) {
  const std::string config =
      "count: 3\nnoise:\n  size: 0.02\nverbose: yes\nlevels: [1, 2]\nmode: "
      "Slow\n";
  std::vector<std::string> forms = SavedForms(config);
  forms.push_back(Replaced(config, "0.02", "0,02"));
  forms.emplace_back(R"({"count": 3, "noise.size": 2e-2, "verbose": true,)"
                     R"( "levels": "1,2", "mode": "slow"})");
  for (const std::string& form : forms) {
    count_ = 0;
    size_ = 0;
    EXPECT_EQ(Configure(form), "no error") << form;
    using testing::Pair;
    EXPECT_THAT(table_.Values(),
                ElementsAre(Pair("count", "3"), Pair("noise.size", "0.02"),
                            Pair("verbose", "true"), Pair("levels", "1,2"),
                            Pair("mode", "slow")));
  }
  EXPECT_TRUE(table_.Given("count"));
  EXPECT_FALSE(table_.Given("out"));
}

TEST_F(OptionTableTest, NamesEachFault) {
  EXPECT_EQ(Configure("# nothing\nnoise:\n"), "no error");
  EXPECT_THAT(
      Configure("\ncuont: 1"),
      HasSubstr("c.yaml:2: unknown option 'cuont'; did you mean 'count'"));
  EXPECT_THAT(Configure("count: 10"), HasSubstr("count: 10 is too large"));
  EXPECT_THAT(Configure("count: 1.5"), HasSubstr("not a whole number"));
  EXPECT_THAT(Configure("count:"), HasSubstr("needs a plain value"));
  EXPECT_THAT(Configure("count=3"), HasSubstr("'key: value'"));
  EXPECT_THAT(Configure("noise.size: 1,000"), HasSubstr("thousands"));
  EXPECT_THAT(Configure("noise.size: 1\nnoise: {size: 2}"), HasSubstr("twice"));
  EXPECT_THAT(Configure("mode: quick"), HasSubstr("one of: fast, slow"));
  EXPECT_THAT(Configure("out: a"), HasSubstr("as a flag"));
  EXPECT_THROW(table_.Set("verbose", "maybe"), UsageError);
}

}  // namespace
}  // namespace quadopt
