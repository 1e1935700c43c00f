#include "quadopt/base/output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/io_support.h"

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

}  // namespace
}  // namespace quadopt
