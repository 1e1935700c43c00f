#include <atomic>

#include "clouds/recordings/drive.h"
#include "quadopt/base/parallel_jobs.h"
#include "support/diagnostics.h"

namespace quadopt {
namespace {

class EveryBag : public ::testing::TestWithParam<BagKind> {
 protected:
  TemporaryFolder folder_;
};

INSTANTIATE_TEST_SUITE_P(
    Kinds, EveryBag,
    ::testing::Values(BagKind{".bag", "none"}, BagKind{".bag", "bz2"},
                      BagKind{".bag", "lz4"}, BagKind{".mcap", "", Wire::kCdr},
                      BagKind{".mcap", "unchunked", Wire::kBigEndianCdr},
                      BagKind{".mcap", "zstd", Wire::kRos1},
                      BagKind{".mcap", "lz4", Wire::kCdr},
                      BagKind{".db3", "", Wire::kCdr},
                      BagKind{".db3", "zstd", Wire::kCdr}));

TEST_P(EveryBag, GivesCloudsPosesAndTheMount) {
  const std::string path =
      BagOfDrive(GetParam(), 0, 10).Write(folder_.Path("a?#%"));
  const ScanSequence sequence = OpenRecording(path, "");
  ExpectTheWorld(sequence, 10);
  EXPECT_THAT(sequence.diagnostics, IsEmpty());
  EXPECT_LT(StepBetween(sequence.pose_from_sensor, BaseFromLidar()).norm(),
            1e-12);
  EXPECT_EQ(sequence.scans[3].path, path);
  EXPECT_NEAR(sequence.scans[3].time.value_or(0), StampOfCloud(3), 1e-6);
  EXPECT_EQ(folder_.Names().size(), 1);
}

TEST_P(EveryBag, MayBeSplit) {
  BagOfDrive(GetParam(), 0, 4).Write(folder_.Path("part_9"));
  const std::string last =
      BagOfDrive(GetParam(), 4, 10).Write(folder_.Path("part_10"));
  const ScanSequence sequence = OpenRecording(folder_.path(), "");
  ExpectTheWorld(sequence, 10);
  EXPECT_EQ(sequence.scans[4].path, last);
}

TEST_P(EveryBag, IsReadFromManyThreadsInAnyOrder) {
  constexpr int kScans = 40;
  const ScanSequence sequence = OpenRecording(
      BagOfDrive(GetParam(), 0, kScans).Write(folder_.Path("a")), "");
  std::atomic<int> right = 0;
  const auto read = [&](int job) {
    const int i = job * 7 % kScans;
    const Eigen::Vector3d truth =
        PointsSeenFrom(WorldFromBase(StampOfCloud(i)) * BaseFromLidar())[0];
    right +=
        (ReadScan(sequence.scans.at(i)).points.at(0) - truth).norm() < 1e-5;
  };
  RunJobs(5 * kScans, 4, read, [](int) {});
  EXPECT_EQ(right, 5 * kScans);
}

TEST_P(EveryBag, CutAnywhereGivesWhatItHoldsOrAnError) {
  const std::string whole =
      FileContent(BagOfDrive(GetParam(), 0, 20).Write(folder_.Path("whole")));
  std::size_t most = 0;
  // The last 60 bytes of an MCAP file hold no message.
  for (std::size_t size = 0; size < whole.size() - 60; size += 37) {
    SCOPED_TRACE(size);
    const std::string path =
        folder_.Write("cut" + GetParam().extension, whole.substr(0, size));
    try {
      const ScanSequence sequence = OpenRecording(path, "");
      ExpectTheWorld(sequence, sequence.scans.size());
      EXPECT_THAT(sequence.diagnostics, ElementsAre(Code("recording_cut_off")));
      EXPECT_GE(sequence.scans.size(), most);
      most = sequence.scans.size();
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr(path));
      EXPECT_EQ(most, 0);
    }
  }
  EXPECT_GE(most, 16);
}

TEST_P(EveryBag, SaysSoIfItChangesWhileInUse) {
  const std::string path =
      BagOfDrive(GetParam(), 0, 10).Write(folder_.Path("a"));
  const ScanSequence sequence = OpenRecording(path, "");
  std::filesystem::resize_file(path, 100);
  EXPECT_THAT([&] { ReadScan(sequence.scans.at(9)); },
              ThrowsMessage<InputError>(HasSubstr(path)));
}

// A recorder writes the index's place and a chunk's sizes only on closing.
TEST(Ros1Bag, ThatWasNeverClosedKeepsItsOpenChunk) {
  for (const char* compression : {"none", "lz4"}) {
    const TemporaryFolder folder;
    std::string bytes = FileContent(
        BagOfDrive({".bag", compression}, 0, 3).Write(folder.Path("a")));
    bytes.replace(bytes.find("index_pos=") + 10, 8, 8, '\0');
    bytes.replace(bytes.rfind("size=") + 5, 8, 8, '\0');
    const ScanSequence sequence =
        OpenRecording(folder.Write("a.bag.active", bytes), "");
    ExpectTheWorld(sequence, 3);
    EXPECT_THAT(sequence.diagnostics, ElementsAre(Code("recording_cut_off")));
  }
}

TEST(SqliteBag, KeepsWhatIsOnlyInItsLog) {
  const TemporaryFolder folder;
  const std::string path =
      BagOfDrive({".db3", "", Wire::kCdr}, 0, 3).Write(folder.Path("a"));
  sqlite3* recorder = nullptr;
  sqlite3_open(path.c_str(), &recorder);
  ASSERT_EQ(
      sqlite3_exec(recorder,
                   "PRAGMA journal_mode = WAL; INSERT INTO messages SELECT "
                   "id + 100, topic_id, timestamp, data FROM messages",
                   nullptr, nullptr, nullptr),
      SQLITE_OK);
  ExpectTheWorld(OpenRecording(path, ""), 6);
  sqlite3_close(recorder);
}

TEST(BagFile, DamageBeforeTheEndIsAnError) {
  const TemporaryFolder folder;
  for (const BagKind& kind :
       {BagKind{".bag", "bz2"}, BagKind{".mcap", "", Wire::kCdr}}) {
    std::string bytes =
        FileContent(BagOfDrive(kind, 0, 10).Write(folder.Path("a")));
    bytes[400] ^= 1;
    EXPECT_THAT(
        [&] { OpenRecording(folder.Write("b" + kind.extension, bytes), ""); },
        ThrowsMessage<InputError>(HasSubstr(": the chunk at byte")));
  }
}

TEST(BagFile, SaysWhatIsWrong) {
  const TemporaryFolder folder;
  std::string huge =
      FileContent(BagOfDrive({".bag", "lz4"}, 0, 9).Write(folder.Path("a")));
  huge.replace(huge.find("size=") + 5, 4, 4, '\xFF');
  const std::vector<std::array<std::string, 3>> cases = {
      {"b.bag", huge, "past the limit of 512 MiB"},
      {"b.bag", "", "b.bag: the file is empty"},
      {"b.bag", "#ROSRECORD V1.2\n", "rosbag fix"},
      {"b.mcap", "<html>", "is no ROS 1 bag, MCAP file or sqlite3"},
      {"b.db3.zstd", Compressed("zstd", "x"), "zstd -d"}};
  for (const auto& test : cases) {
    EXPECT_THAT([&] { OpenRecording(folder.Write(test[0], test[1]), ""); },
                ThrowsMessage<InputError>(HasSubstr(test[2])));
  }
  BagOfDrive({".mcap", ""}, 0, 2).Write(folder.Path("a"));
  EXPECT_THAT(
      [&] { OpenRecording(folder.path(), ""); },
      ThrowsMessage<InputError>(HasSubstr("not parts of one recording")));
}

TEST(BagFolder, WarnsOfAPartThatTheMetadataListsInVain) {
  const TemporaryFolder folder;
  BagOfDrive({".mcap", "zstd", Wire::kCdr}, 0, 4).Write(folder.Path("a_0"));
  folder.Write("map.ply", "");
  const std::string metadata =
      folder.Write("metadata.yaml",
                   "rosbag2_bagfile_information:\n  relative_file_paths: "
                   "[a_0.mcap, a_1.mcap]\n");
  for (const std::string& scans :
       {folder.path(), folder.path() + "/", metadata}) {
    const ScanSequence sequence = OpenRecording(scans, "");
    ExpectTheWorld(sequence, 4);
    EXPECT_THAT(sequence.diagnostics,
                ElementsAre(Code("bag_part_missing", Says("a_1.mcap"))));
  }
}

TEST(BagFolder, WithCloudFilesIsReadAsABagOnlyOnRequest) {
  const TemporaryFolder folder;
  BagOfDrive({".bag", "none"}, 0, 4).Write(folder.Path("a"));
  folder.Write("map.ply", "");
  EXPECT_THAT(OpenRecording(folder.path(), "").diagnostics,
              ElementsAre(Code("bags_ignored")));
  RecordingOptions options;
  options.topic = "/points";
  ExpectTheWorld(OpenRecording(folder.path(), "", options), 4);
}

TEST(BagFolder, IgnoresRosbagsBackup) {
  const TemporaryFolder folder;
  BagOfDrive({".bag", "lz4"}, 0, 4).Write(folder.Path("a"));
  BagOfDrive({".bag", "none"}, 0, 4).Write(folder.Path("a.orig"));
  ExpectTheWorld(OpenRecording(folder.path(), ""), 4);
}

}  // namespace
}  // namespace quadopt
