#include "clouds/recordings/drive.h"
#include "clouds/recordings/png_writer.h"

namespace quadopt {
namespace {

constexpr Intrinsics kCamera = {2, 4, 1, 0.5};

std::string SixPixels() { return Png(3, 2, {1000, 0, 2000, 65535, 500, 0}); }

TEST(DepthImage, GivesPointsInTheOpticalFrame) {
  const std::vector<Eigen::Vector3d> points = {
      {-0.5, -0.125, 1}, {1, -0.25, 2}, {0, 0.0625, 0.5}};
  EXPECT_EQ(ParseDepthPng(SixPixels(), "f", kCamera, 1000).points, points);
  EXPECT_EQ(ParseDepthPng(SixPixels(), "f", kCamera, 4000).points.at(1).z(),
            0.5);
}

TEST(DepthImage, SaysWhatIsWrong) {
  std::string flipped = SixPixels();
  flipped[flipped.find("IDAT") + 8] ^= 1;
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"GIF89a", "f: the file does not start as a PNG"},
      {Png(1, 1, {1, 2, 3}), "grey with 16 bits"},
      {SixPixels().substr(0, 60), "cut short"},
      {flipped, "the PNG is damaged"},
      {Png(100000, 100000, {}), "past the limit"},
      {Png(4000, 4000, {}), "cannot hold"},
      {Png(8, 8, std::vector<std::uint16_t>(64, 1)), "for another size"}};
  for (const auto& test : cases) {
    EXPECT_THAT([&] { ParseDepthPng(test.first, "f", kCamera, 1000); },
                ThrowsMessage<InputError>(HasSubstr(test.second)));
  }
}

TEST(DepthImage, AFolderMayAlsoHoldColourImagesAndPoses) {
  const TemporaryFolder folder;
  folder.Write("camera-intrinsics.txt", "2 0 1\n0 4 0.5\n0 0 1\n");
  for (const std::string number : {"0", "5"}) {
    folder.Write("frame-" + number + ".depth.png", SixPixels());
    folder.Write("frame-" + number + ".color.png", Png(1, 1, {1, 2, 3}));
    folder.Write("frame-" + number + ".pose.txt",
                 "1 0 0 " + number + "\n0 1 0 0\n0 0 1 0\n0 0 0 1\n");
  }
  EXPECT_THAT([&] { OpenRecording(folder.path(), ""); },
              ThrowsMessage<InputError>(HasSubstr("`intrinsics`")));
  folder.Write("mesh.ply", "");
  RecordingOptions options;
  options.intrinsics = ReadIntrinsics(folder.Path("camera-intrinsics.txt"));
  const ScanSequence sequence =
      OpenRecording(folder.path(), folder.path(), options);
  ASSERT_EQ(sequence.scans.size(), 2);
  EXPECT_EQ(sequence.scans[1].world_from_pose.translation.x(), 5);
  EXPECT_EQ(ReadScan(sequence.scans[1]).points.at(1),
            Eigen::Vector3d(1, -0.25, 2));
}

TEST(Intrinsics, AreFourNumbersOrAMatrix) {
  for (const char* text :
       {"500,501,320,240", "# K\n500 0 320\n0 501 240\n0 0 1\n",
        "[[500, 0, 320, 0], [0, 501, 240, 0], [0, 0, 1, 0]]",
        "500 0 320 0 0 501 240 0 0 0 1 0 0 0 0 1"}) {
    const Intrinsics camera = ParseIntrinsics(text).value_or(Intrinsics());
    EXPECT_THAT((std::array{camera.fx, camera.fy, camera.cx, camera.cy}),
                ElementsAre(500, 501, 320, 240))
        << text;
  }
  for (const char* text : {"", "500,500,320", "0,500,320,240", "nan,1,1,1",
                           "500 0 0 0 501 0 320 240 1"}) {
    EXPECT_FALSE(ParseIntrinsics(text)) << text;
  }
}

}  // namespace
}  // namespace quadopt
