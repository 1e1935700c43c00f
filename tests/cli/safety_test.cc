// Wrong flags, broken and extreme input, and outputs that fail.

#include <gmock/gmock.h>

#include "support/run_command.h"

namespace quadopt {
namespace {

class Safety : public testing::Test {
 protected:
  Safety() {
    folder_.Write("in.g2o",
                  "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n"
                  "VERTEX_SE3:QUAT 1 5 0 0 0 0 0 1\n"
                  "EDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1\n");
    folder_.Write("out.yaml", "old");
  }

  CommandResult Run(const std::string& script) const {
    return RunShell(script, folder_.path());
  }

  // Also checks that nothing was written or replaced.
  void ExpectFailure(const std::string& script, int status,
                     const std::string& message) const {
    SCOPED_TRACE(script);
    const std::set<std::string> before = folder_.Names();
    const CommandResult result = Run(script);
    EXPECT_EQ(result.status, status);
    EXPECT_THAT(result.err, testing::HasSubstr(message));
    EXPECT_EQ(folder_.Read("out.yaml"), "old");
    EXPECT_EQ(folder_.Names(), before);
  }

  void Simulate(int poses) const {
    ASSERT_EQ(Run("quadsim --world building --odometry --out big.g2o --poses " +
                  std::to_string(poses))
                  .status,
              0);
  }

  TemporaryFolder folder_;
};

TEST_F(Safety, WrongFlagsGiveStatus1) {
  for (const auto& [flags, message] :
       std::vector<std::pair<std::string, std::string>>{
           {"--grpah x", "did you mean --graph?"},
           {"--param fill", "one of: decomposed, full, regularized"},
           {"--max_iterations -1", "too small"},
           {"--threads two", "'two' is not a whole number"},
           {"--report", "needs a value"},
           {"--report ''", "needs a value"},
           {"--read_tag A=NONE", "no known tag"},
           {"--logtostderr", "unknown flag"},
           {"--covariance true", "unexpected argument"}}) {
    ExpectFailure("quadopt --graph in.g2o --out out.yaml " + flags, 1, message);
  }
}

TEST_F(Safety, BadInputGivesStatus2AndLeavesTheOutputAlone) {
  folder_.Write("bad.yaml", "poses:\n  - {id: 0}\n  - {id: 0}\n");
  const std::string command = "quadopt --out out.yaml --report r.json --graph ";
  ExpectFailure(command + "bad.yaml", 2, "bad.yaml:3: duplicate pose id 0");
  ExpectFailure(command + "- < bad.yaml", 2, "<stdin>:3: duplicate");
  ExpectFailure(command + "none.yaml", 2, "none.yaml: cannot read");
  ExpectFailure(command + ".", 2, "cannot read");
  ExpectFailure(command + "in.g2o --strict", 2, "in.g2o:3: ");
  ExpectFailure(command + "in.g2o --config bad.yaml", 2, "bad.yaml:1: unknown");
}

bool CanCapAddresses() {
#if defined(__has_feature)
#if __has_feature(address_sanitizer)
  return false;
#endif
#endif
  return true;
}

TEST_F(Safety, EveryCapOnMemoryGivesTheResultOrSaysSo) {
  if (!CanCapAddresses()) GTEST_SKIP() << "AddressSanitizer forbids a cap";
  Simulate(1000);
  int refusals = 0;
  CommandResult result;
  for (int megabytes = 40; megabytes < 2000; megabytes += 8) {
    result = Run("ulimit -v " + std::to_string(1000 * megabytes) +
                 " -t 20; quadopt big.g2o --threads 2 --out out.yaml");
    if (result.status == 0) break;
    ASSERT_EQ(folder_.Read("out.yaml"), "old") << megabytes;
    // Its libraries do not fit.
    if (result.status == 127) continue;
    ASSERT_EQ(result.status, 2) << megabytes << " MB: " << result.err;
    ASSERT_THAT(result.err, testing::HasSubstr("out of memory")) << megabytes;
    ++refusals;
  }
  EXPECT_EQ(result.status, 0);
  EXPECT_GT(refusals, 0);
}

TEST_F(Safety, AClosedOrFullStandardErrorLosesNothing) {
  const CommandResult result =
      Run("set -e; for to in '2>&-' '2>/dev/full' '>&- 2>&-'; do\n"
          "  rm -f a.g2o b.g2o\n"
          "  eval \"quadsim --out a.g2o $to\"\n"
          "  eval \"quadopt in.g2o --out b.g2o $to\"\n"
          "  quadopt a.g2o --out c.g2o; quadopt in.g2o --out - | cmp - b.g2o\n"
          "done");
  EXPECT_EQ(result.status, 0) << result.err;
}

TEST_F(Safety, EndlessInputIsRefusedUnderACapOnMemoryAndTime) {
  if (!CanCapAddresses()) GTEST_SKIP() << "AddressSanitizer forbids a cap";
  for (const std::string source :
       {"printf 'poses: '; yes '['", "printf 'poses: '; yes '[' | tr -d '\\n'",
        "echo poses:; yes -- '- ' | tr -d '\\n'", "printf 'poses: \"'; yes",
        "echo 'poses: [{id: ['; yes 1,",
        "printf FIX; yes ' 1' | tr -d '\\n'"}) {
    ExpectFailure("(" + source +
                      ") | (ulimit -v 1000000 -t 20; "
                      "quadopt --graph - --out out.yaml)",
                  2, "the limit");
  }
}

TEST_F(Safety, AnUnwritableOutputIsNoticedBeforeTheGraphIsRead) {
  ExpectFailure("quadopt --graph none.g2o --out out.yaml --report no/r.json", 2,
                "the folder no does not exist");
}

TEST_F(Safety, AFullDiskLosesNothing) {
  Simulate(200);
  const std::string command =
      "quadopt --graph big.g2o --max_iterations 0 --out out.yaml";
  ExpectFailure("ulimit -f 16; " + command, 2, "out.yaml: cannot write");
  ExpectFailure(command + " --report /dev/full", 2, "No space left");
  ExpectFailure(command + " --trajectory - > /dev/full", 2, "No space left");
}

TEST_F(Safety, TheOutputMayBeTheInput) {
  Simulate(200);
  EXPECT_EQ(
      Run("quadopt --graph big.g2o --out other.g2o && "
          "! cmp -s big.g2o other.g2o && "
          "quadopt --graph big.g2o --out big.g2o && cmp big.g2o other.g2o")
          .status,
      0);
}

TEST_F(Safety, PipesCarryEitherFormat) {
  Simulate(200);
  EXPECT_EQ(Run("set -e; convert='quadopt --max_iterations 0 --graph'\n"
                "$convert big.g2o --out big.yaml\n"
                "for name in big.g2o big.yaml; do\n"
                "  cat $name | $convert - --out - | cmp - $name\n"
                "done")
                .status,
            0);
}

TEST_F(Safety, AKillWhileWritingLeavesTheOldFile) {
  Simulate(2000);
  ASSERT_EQ(Run("mkfifo pipe").status, 0);
  // The trajectory is more than a pipe holds, so the program is still writing.
  ExpectFailure(
      "quadopt --graph big.g2o --max_iterations 0 --out out.yaml --trajectory "
      "pipe & exec 3< pipe; kill -KILL $!; wait $!",
      128 + SIGKILL, "");
}

TEST_F(Safety, CtrlCWritesTheBestStateWithStatus3) {
  Simulate(2000);
  // Waits until the program catches SIGINT, which is bit 1 of the mask.
  const CommandResult result =
      Run("quadopt --graph big.g2o --param full --robust gnc --out best.g2o "
          "--report r.json &\n"
          "while kill -0 $! && ! { [[ $(cat /proc/$!/comm) = quadopt ]] &&\n"
          "    grep -q '^SigCgt:.*[2367abef]$' /proc/$!/status; }; do\n"
          "  sleep 0.01\n"
          "done\n"
          "kill -INT $!; wait $!");
  EXPECT_EQ(result.status, 3) << result.err;
  EXPECT_THAT(folder_.Read("r.json"), testing::HasSubstr("\"interrupted\""));
  EXPECT_EQ(Run("quadopt --graph best.g2o --max_iterations 0").status, 0);
}

}  // namespace
}  // namespace quadopt
