#include "quadopt/base/option_table.h"

#include "io/io_support.h"

namespace quadopt {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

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
  std::vector<std::string> levels_;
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
