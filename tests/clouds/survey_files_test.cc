#include <fmt/format.h>
#include <gmock/gmock.h>

#include "quadopt/base/input_error.h"
#include "quadopt/base/input_file.h"
#include "quadopt/base/output_file.h"
#include "quadopt/clouds/control_points.h"
#include "quadopt/clouds/recordings/recording.h"
#include "quadopt/geometry/point_set.h"
#include "support/e57_pages.h"
#include "support/reference_data.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

using Eigen::Vector3d;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

class SurveyFile : public ::testing::Test {
 protected:
  Points Read(const std::string& name, const std::string& bytes) const {
    return ReadCloud(folder_.Write(name, bytes)).points;
  }
  void ExpectRefusal(const std::string& name, const std::string& bytes,
                     const std::string& words) const {
    EXPECT_THAT([&] { Read(name, bytes); },
                ThrowsMessage<InputError>(HasSubstr(words)));
  }
  static void ExpectNear(const Points& found, const Points& wanted) {
    ASSERT_EQ(found.size(), wanted.size());
    for (std::size_t i = 0; i < found.size(); ++i)
      EXPECT_LT((found[i] - wanted[i]).norm(), 1e-4) << found[i].transpose();
  }

  TemporaryFolder folder_;
};

// Three records of 12, 4, 0 and 1 bits, in two packets that part the second x.
// The last is invalid. The scan is turned by a right angle.
std::string SmallE57(int records = 3) {
  const auto packet = [](const std::vector<std::string>& streams) {
    std::string body;
    for (const std::string& stream : streams)
      AppendLittleEndian(stream.size(), 2, &body);
    for (const std::string& stream : streams) body += stream;
    std::string head = {1, 0};
    AppendLittleEndian(body.size() + 5, 2, &head);
    AppendLittleEndian(streams.size(), 2, &head);
    return head + body;
  };
  const std::string packets =
      packet({"\x23\x61", "\x21", "", "\x04"}) +
      packet({std::string("\x45\x00\x00", 3), "\x03", "", ""});
  std::string section;
  for (const std::size_t value :
       {std::size_t{1}, 32 + packets.size(), std::size_t{80}, std::size_t{0}})
    AppendLittleEndian(value, 8, &section);
  return E57Pages(section + packets,
                  fmt::format(R"(<e57Root><data3D><vectorChild>
<pose><rotation><w>0.70710678</w><x/><y/><z>0.70710678</z></rotation>
<translation><x>100</x><y>200</y><z/></translation></pose>
<points fileOffset="48" recordCount="{}"><prototype>
<cartesianX type="ScaledInteger" minimum="-100" maximum="3995" scale="0.01" offset="1"/>
<cartesianY type="Integer" minimum="0" maximum="15"/>
<cartesianZ type="Integer" minimum="7" maximum="7"/>
<cartesianInvalidState type="Integer" minimum="0" maximum="1"/>
</prototype></points></vectorChild></data3D></e57Root>)",
                              records));
}

TEST_F(SurveyFile, E57UnpacksItsBitsAcrossPackets) {
  ExpectNear(Read("a.E57", SmallE57()),
             {{99, 200 + 0x123 / 100.0, 7}, {98, 200 + 0x456 / 100.0, 7}});
  const ScanSequence stations = OpenRecording(folder_.path(), "");
  EXPECT_TRUE(stations.has_poses);
  ExpectNear(ReadScan(stations.scans.at(0)).points,
             {{2.91, 1, 7}, {11.1, 2, 7}});
}

TEST_F(SurveyFile, E57SaysWhatIsWrong) {
  std::string flipped = SmallE57();
  flipped[95] ^= 1;
  ExpectRefusal("a.e57", flipped, "page 0 fails its checksum");
  ExpectRefusal("a.e57", SmallE57().substr(0, 500), "cut short");
  ExpectRefusal("a.e57", SmallE57(4), "fewer points than it says");
  ExpectRefusal("a.e57", "ply\n", "is this an E57 file?");
  ExpectRefusal("a.e57", E57Pages("", "<e57Root/>"), "holds no scan");
}

TEST_F(SurveyFile, PtxHasAMatrixByColumnsAndSkipsMissingReturns) {
  const std::string scan =
      "1\n2\n5 6 7\n0 1 0\n-1 0 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n5 6 7 1\n"
      "0 0 0 0.5\n1 2 3 0.25\n";
  ExpectNear(Read("a.ptx", scan + scan), {{3, 7, 10}, {3, 7, 10}});
  EXPECT_EQ(OpenRecording(folder_.Path("a.ptx"), "").scans.size(), 2);
  ExpectRefusal("a.ptx", scan.substr(0, scan.size() - 11), "cut short");
  ExpectRefusal("a.ptx", scan + scan.substr(0, scan.size() - 7) + "x 0.2\n",
                "a.ptx:24: 'x' is not a number");
}

TEST_F(SurveyFile, PtsHasACountBeforeEachScan) {
  ExpectNear(Read("a.pts", "1\n1 2 3 -9\n1\n4 5 6 -8\n"),
             {{1, 2, 3}, {4, 5, 6}});
  ExpectRefusal("a.pts", "3\n1 2 3\n4 5 6\n", "cut short");
  ExpectRefusal("a.pts", "1\n1 2 3\n4 5 6\n", "a.pts:3: a scan should start");
}

TEST_F(SurveyFile, TextGoesByItsHeading) {
  for (const char* text :
       {"Northing,Easting,Elevation\n2,1,3\n",
        "X (mm);Y (mm);Z (mm)\n1000;2000;3000\n",
        "Point ID,X,Y,Z,Code\n7,1,2,3,KERB TOP\n", "P,N,E,Z\nA1,2,1,3\n",
        "id,x,y,z\nA,1,2,3\nTotal,1,2,3\n",
        "\xEF\xBB\xBFSite 4\n\nx\ty\tz\n1\t2\t3\n\nTotal\t1\n",
        "x [ft] y [ft] z [ft]\n3.28084 6.56168 9.84252\n"}) {
    SCOPED_TRACE(text);
    for (const char* name : {"a.csv", "a.TXT", "a.asc"})
      ExpectNear(Read(name, text), {{1, 2, 3}});
  }
  ExpectRefusal("a.csv", "lat,lon,alt\n48.1,9.2,230\n", "latitude");
  ExpectRefusal("a.txt", "Point ID X Y Z\n7 1 2 3\n", "heading has 5 names");
  ExpectRefusal("a.txt", "1 2 3\nsecond scan\n4 5 6\n",
                "a.txt:2: the line is no point");
  std::string numbered;
  for (int i = 0; i < 30; ++i) numbered += fmt::format("{} 1 2 3\n", i);
  ExpectRefusal("a.txt", numbered, "counts the points");
}

TEST_F(SurveyFile, AFolderOfTextCloudsMayHoldItsPoses) {
  folder_.Write("1.txt", "1 2 3\n");
  folder_.Write("2.txt", "4 5 6\n");
  const std::string poses =
      folder_.Write("poses.txt", "0 0 0 0 0 0 0 1\n1 1 0 0 0 0 0 1\n");
  EXPECT_EQ(OpenRecording(folder_.path(), poses).scans.size(), 2);
}

TEST_F(SurveyFile, LasKeepsATenthOfAMillimetreInSiteCoordinates) {
  const LabelledCloud cloud = {
      {{512000.1234, 5403000.5678, 230.9012}, {512100, 5402000, -3}},
      {4, -1},
      {300, 7}};
  OutputFile file(folder_.Path("map.las"));
  WriteLabelledCloud(cloud, &file);
  file.Commit();
  const Cloud read = ReadCloud(file.path());
  ExpectNear(read.points, cloud.points);
  EXPECT_EQ(read.intensities, cloud.intensities);
}

TEST_F(SurveyFile, LasIsInTheUnitOfItsReferenceSystem) {
  WriteCloud(folder_.Path("plain.las"), {{1000, 2000, 10}});
  const auto with_wkt = [&](const std::string& wkt) {
    std::string record = std::string(2, '\0') + "LASF_Projection" + '\0';
    AppendLittleEndian(2112, 2, &record);
    AppendLittleEndian(wkt.size(), 2, &record);
    record += std::string(32, '\0') + wkt;
    std::string counts;
    AppendLittleEndian(227 + record.size(), 4, &counts);
    AppendLittleEndian(1, 4, &counts);
    return ReadBytes(folder_.Path("plain.las"))
        .insert(227, record)
        .replace(96, 8, counts);
  };
  const std::string degrees = R"(GEOGCS["a",UNIT["degree",0.01745]])";
  const std::string feet =
      R"(PROJCS["b",)" + degrees + R"(,UNIT["foot",0.3048]])";
  ExpectNear(Read("a.las", with_wkt(feet)), {{304.8, 609.6, 3.048}});
  ExpectNear(Read("a.las", with_wkt(feet + R"(,VERT_CS["c",UNIT["metre",1]])")),
             {{304.8, 609.6, 10}});
  ExpectRefusal("a.las", with_wkt(degrees), "in degrees");
}

TEST_F(SurveyFile, ControlGoesByItsHeading) {
  const Control control = ReadControl(folder_.Write(
      "c.csv",
      "Control 2024\nPoint ID;Northing;Easting;Elevation;Sigma (mm)\n"
      "T 1;2,5;1,5;3,5;0,5\n\nT2;5,5;4,5;6,5;\n"));
  ASSERT_EQ(control.points.size(), 2);
  EXPECT_EQ(control.points[0].name, "T 1");
  EXPECT_EQ(control.points[0].position, Vector3d(1.5, 2.5, 3.5));
  EXPECT_EQ(control.points[0].sigma.x(), 0.0005);
  EXPECT_EQ(control.points[1].sigma, ControlPoint().sigma);
  for (const char* text :
       {"Point ID\tx\ty\tz\nCP 1\t1\t2\t3\n",
        "name,note,x,y,z\nCP 1,\"a ball, on a rack\",1,2,3\n"}) {
    const ControlPoint point =
        ReadControl(folder_.Write("c.csv", text)).points.at(0);
    EXPECT_EQ(point.name, "CP 1");
    EXPECT_EQ(point.position, Vector3d(1, 2, 3));
  }
  for (const auto& test : std::vector<std::pair<std::string, std::string>>{
           {"A,1,2,3\n", "no heading"},
           {"name,x,y,z\nA,1,2\n", "c.csv:2: a coordinate is missing"},
           {"name,x,y,z\nA,1,2,3\nA,4,5,6\n", "c.csv:3: 'A' is named twice"},
           {"name,x,y,z,sigma\nA,1,2,3,0\n", "must be positive"}}) {
    EXPECT_THAT([&] { ReadControl(folder_.Write("c.csv", test.first)); },
                ThrowsMessage<InputError>(HasSubstr(test.second)));
  }
}

// The counts and means are PDAL's.
TEST(OthersSurveys, GiveThePointsThatPdalDoes) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::vector<std::tuple<std::string, int, Vector3d>> files = {
      {"pye57_pump.e57", 155201, {-0.4827, -2.6360, -0.9472}},
      {"pye57_translation_only.e57", 4, {4.5, 5.5, 6}},
      {"e57_bunny_int19.e57", 30571, {-0.0275, 0.1031, 0.0086}},
      {"three_stations.e57", 31075, {512003.5047, 5403002.5852, 231.5720}},
      {"pdal_two_scans.e57", 6, {-43.3598, 1.3159, 0.2671}},
      {"pdal_two_scans.ptx", 8, {636848.1725, 849053.4200, 432.5375}},
      {"pdal_turned.ptx", 4, {-3.0344, -3.1715, -1.8237}},
      {"pdal_test.pts", 19, {-18.5627, -21.7096, -1.1912}}};
  for (const auto& [name, count, mean] : files) {
    const Points points =
        ReadCloud(ReferencePath("formats/survey/" + name)).points;
    ASSERT_EQ(points.size(), count) << name;
    EXPECT_LT((CentroidOf(points) - mean).norm(), 1e-4) << name;
  }
}

TEST(OthersSurveys, LasInFeetOrWithNoiseGivesTheCleanFile) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const Points clean = ReadCloud(ReferencePath("faults/las/clean.las")).points;
  for (const std::string name : {"us_feet_geokeys", "us_feet_wkt",
                                 "version_1_5", "withheld_and_noise"}) {
    const Points points =
        ReadCloud(ReferencePath("faults/las/" + name + ".las")).points;
    ASSERT_EQ(points.size(), clean.size()) << name;
    EXPECT_LT((CentroidOf(points) - CentroidOf(clean)).norm(), 1e-4) << name;
  }
}

TEST(OthersSurveys, LazGivesWhatItsLasDoes) {
  SKIP_WITHOUT_REFERENCE_DATA();
  const std::string laz = ReferencePath("formats/survey/laspy_1_4_w_evlr.laz");
#ifdef QUADOPT_WITH_LAZ
  EXPECT_EQ(ReadCloud(laz).points,
            ReadCloud(ReferencePath("recordings/1_4_w_evlr.las")).points);
  EXPECT_THAT([&] { ParseLas(ReadBytes(laz).substr(0, 5000), "cut"); },
              ThrowsMessage<InputError>(HasSubstr("cut short")));
#else
  EXPECT_THAT([&] { ReadCloud(laz); },
              ThrowsMessage<InputError>(HasSubstr("scripts/setup.sh laz")));
#endif
}

}  // namespace
}  // namespace quadopt
