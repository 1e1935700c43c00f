#include <gmock/gmock.h>

#include "quadopt/base/input_error.h"
#include "quadopt/clouds/scan_sequence.h"
#include "support/diagnostics.h"
#include "support/open_scans.h"
#include "support/temporary_folder.h"

namespace quadopt {
namespace {

// A quarter turn about z, at x 2 3.
std::string MatrixAt(const std::string& x,
                     const std::string& between_rows = "\n") {
  return "0 -1 0 " + x + between_rows + "1 0 0 2" + between_rows + "0 0 1 3" +
         between_rows + "0 0 0 1\n";
}

class PoseMatrixFiles : public ::testing::Test {
 protected:
  PoseMatrixFiles() {
    scans_.Write("10.pcd", "");
    scans_.Write("20.pcd", "");
  }
  ScanSequence Open(const std::string& text) const {
    return OpenScans(scans_.path(), poses_.Write("poses.txt", text));
  }

  TemporaryFolder scans_, poses_;
};

TEST_F(PoseMatrixFiles, OneFileMayHoldAll) {
  std::string commas = MatrixAt("0", " ") + MatrixAt("7", " ");
  std::replace(commas.begin(), commas.end(), ' ', ',');
  for (const std::string& text :
       {"# poses\n" + MatrixAt("0") + "\n" + MatrixAt("7"),
        MatrixAt("0", " ") + MatrixAt("7", " "), commas,
        "0 0 1\n" + MatrixAt("0") + "1 1 2\n" + MatrixAt("7")}) {
    const Rigid3 pose = Open(text).scans.at(1).world_from_pose;
    EXPECT_LT(
        (pose * Eigen::Vector3d(1, 0, 0) - Eigen::Vector3d(7, 3, 3)).norm(),
        1e-12)
        << text;
  }
}

TEST_F(PoseMatrixFiles, AFolderIsPairedByNumberOrElseByOrder) {
  poses_.Write("9.txt", MatrixAt("9"));
  poses_.Write("10.txt", MatrixAt("10"));
  const auto first_x = [&] {
    return OpenScans(scans_.path(), poses_.path())
        .scans.at(0)
        .world_from_pose.translation.x();
  };
  EXPECT_EQ(first_x(), 9);
  poses_.Write("20.txt", MatrixAt("20"));
  EXPECT_EQ(first_x(), 10);
}

TEST_F(PoseMatrixFiles, AScanWhereTrackingWasLostIsLeftOut) {
  const std::string lost = "-inf -inf -inf -inf\n";
  const ScanSequence sequence = Open(lost + lost + lost + lost + MatrixAt("7"));
  ASSERT_EQ(sequence.scans.size(), 1);
  EXPECT_EQ(sequence.scans[0].path, scans_.Path("20.pcd"));
  EXPECT_THAT(sequence.diagnostics.at(0),
              Code("scans_left_out", Number("count", 1)));
}

TEST_F(PoseMatrixFiles, SayWhatIsWrong) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {MatrixAt("0"), "1 poses do not match the 2 scans"},
      {MatrixAt("0") + "1 0 0 0\n", "poses.txt:5: the file ends"},
      {MatrixAt("0") + "1 0 0 0\n0 1\n", "poses.txt:6: the line has 2"},
      {"1 0 0 0\n0 1 0 0\n0 0 1 0\n4 5 6 1\n", "written by columns"},
      {"1 0 0 0\n0 1 0 0\n0 0 -1 0\n0 0 0 1\n", "scales or mirrors"},
      {MatrixAt("1e20"), "past the limit"}};
  for (const auto& test : cases) {
    EXPECT_THAT([&] { Open(test.first); },
                ::testing::ThrowsMessage<InputError>(
                    ::testing::HasSubstr(test.second)));
  }
}

}  // namespace
}  // namespace quadopt
