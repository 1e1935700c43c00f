#include "quadopt/io/trajectory.h"

#include "io/io_support.h"
#include "support/reference_data.h"

namespace quadopt {
namespace {

using testing::HasSubstr;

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
}

TEST(Trajectory, GoesByTheNamesOfItsColumns) {
  const TemporaryFolder folder;
  const auto check = [&](const std::string& header, const std::string& row) {
    WriteTrajectory(folder.Path("out"), ParseTrajectory(header + row));
    EXPECT_EQ(folder.Read("out"), "1403715525.25 1 2 3 0 0 0.6 0.8\n")
        << header << row;
  };
  check("time,y,x,z,qx,qy,qz,qw\n", "1403715525.25,2,1,3,0,0,0.6,0.8\n");
  check("# format: time y x z a b c d\n", "1403715525.25 2 1 3 0 0 0.6 0.8\n");
  check(
      "Note;Northing (m);Easting (m);Height (m);Q w;Q x;Q y;Q z;Time "
      "[ms];Fix\n",
      "late;2;1;3;0,8;0;0;0,6;1403715525250;\n");
  check("x_mm\ty_mm\tz_mm\tqx\tqy\tqz\tqw\tt\n",
        "1000\t2000\t3000\t0\t0\t0.6\t0.8\t1403715525.25\n");
  check(
      "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
      "field.pose.pose.position.x,field.pose.pose.position.y,"
      "field.pose.pose.position.z,field.pose.pose.orientation.x,"
      "field.pose.pose.orientation.y,field.pose.pose.orientation.z,"
      "field.pose.pose.orientation.w,field.twist.twist.linear.x\n",
      "1403715599000000000,7,1403715525250000000,odom,1,2,3,0,0,0.6,0.8,9\n");
  check(
      "header.stamp.sec,header.stamp.nanosec,transform.translation.x,"
      "transform.translation.y,transform.translation.z,transform.rotation.x,"
      "transform.rotation.y,transform.rotation.z,transform.rotation.w\n",
      "1403715525,250000000,1,2,3,0,0,0.6,0.8\n");
  check(
      "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], "
      "q_RS_x [], q_RS_y [], q_RS_z [], v_RS_R_x [m s^-1]\n",
      "1403715525250000000,1,2,3,0.8,0,0,0.6,9\n");
  check("", "1403715525250000000,1,2,3,0.8,0,0,0.6\n");
  check("", "1403715525250000000,1,2,3,0.8,0,0,0.6,0,0,0,0\n");
  check("#TODO! check\n####\n# poses as time x y z qx qy qz qw\n",
        "1403715525.25 1 2 3 0 0 0.6 0.8\n");
  EXPECT_FALSE(ParseTrajectory("x y z qx qy qz qw\n1 2 3 0 0 0 1\n").has_times);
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
           {"#VALUE!,1,2,3,0,0,0,1\n" + kTum, "t:1: '#VALUE!' is not a number"},
           {kTum + "#N/A 1 2 3 0 0 0 1\n", "t:3: '#N/A' is not a number"},
           {"# time y x z\n" + kTum,
            "t:2: the header puts x, y and z in other columns"},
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

}  // namespace
}  // namespace quadopt
