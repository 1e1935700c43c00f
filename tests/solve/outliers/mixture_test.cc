#include "quadopt/solve/outliers/screening/mixture.h"

#include "quadopt/base/containers/lists.h"
#include "solve/stage.h"

namespace quadopt {
namespace {

// Position fixes with a sigma of 1 m, in a map that is 100 m across.
class FixMixture : public testing::Test {
 protected:
  Discrepancy Miss(const Eigen::Vector3d& metres, double variance = 1) const {
    const SmallMatrix identity = SmallMatrix::Identity(3, 3);
    return mixture_.Weigh(metres, variance * identity,
                          {identity, SmallMatrix::Zero(3, 3)});
  }

  // Until it stands still, on fixes that miss by each count of sigmas.
  void LearnFrom(const std::vector<double>& sigmas) {
    for (int step = 0; step < 20; ++step) {
      Random random(1, 0);
      const std::vector<Discrepancy> misses = Mapped(
          sigmas, [&](double sigma) { return Miss(random.Normal3(sigma)); });
      mixture_.LearnShares(misses);
      mixture_.LearnWrongSize(misses);
      mixture_.LearnVariance(misses);
      mixture_.LearnTails(misses);
    }
  }

  const Kernel gate_{Kernel::Form::kTruncated, 1e-4};
  Mixture mixture_{gate_, 100};
};

TEST_F(FixMixture, WeighsAMissByItsCovariance) {
  const Discrepancy miss = Miss({6, 0, 8}, 4);
  EXPECT_DOUBLE_EQ(miss.chi2, 25);
  EXPECT_DOUBLE_EQ(miss.log_determinant, 3 * std::log(4));
  EXPECT_DOUBLE_EQ(miss.looseness, 4);
  EXPECT_NEAR(miss.squares[0], 100.0 / 3, 1e-9);
}

TEST_F(FixMixture, GivesTheOddsOfItsTwoDensities) {
  // At zero, Student's t with 64 degrees in three rows has Γ(33.5) / Γ(32) /
  // (64 π)^1.5, and Cauchy's of variance v has 1 / (π² v^1.5).
  const double right =
      std::tgamma(33.5) / std::tgamma(32) / std::pow(64 * M_PI, 1.5);
  const double gross = 1 / (M_PI * M_PI * std::pow(100 * 100 + 3, 1.5));
  const double near = 1 / (M_PI * M_PI * std::pow(10 * 10 + 3, 1.5));
  EXPECT_NEAR(mixture_.Gain(Miss({0, 0, 0})),
              std::log(right / (0.9 * gross + 0.1 * near)), 1e-9);
}

TEST_F(FixMixture, APredictionThatAllowsAnythingIsNoEvidence) {
  EXPECT_GT(mixture_.Gain(Miss({1, 1, 1})), kDecisiveGain);
  EXPECT_LT(mixture_.Gain(Miss({1000, 1000, 1000}, 1e6)), kDecisiveGain);
  EXPECT_TRUE(mixture_.Passes(Miss({2, 0, 0})));
  EXPECT_FALSE(mixture_.Passes(Miss({8, 0, 0})));
}

TEST_F(FixMixture, LearnsTheNoiseOfAMinorityAmongGrossErrors) {
  std::vector<double> sigmas(1000, 50);
  std::fill_n(sigmas.begin(), 300, 2);
  LearnFrom(sigmas);
  EXPECT_NEAR(mixture_.variance, 4, 0.6);
  EXPECT_TRUE(mixture_.Passes(Miss({3, 3, 0})));
  EXPECT_FALSE(mixture_.Passes(Miss({15, 0, 0})));
}

TEST_F(FixMixture, AsksMoreOfALooseTestWhereMostAreWrong) {
  const auto loose = [&] { return Miss({30, 30, 0}, 900); };
  EXPECT_TRUE(mixture_.Passes(loose()));
  std::vector<double> sigmas(1000, 100);
  std::fill_n(sigmas.begin(), 10, 1);
  LearnFrom(sigmas);
  EXPECT_FALSE(mixture_.Passes(loose()));
  // No long run has proved wrong.
  Discrepancy run = loose();
  run.members = 20;
  EXPECT_TRUE(mixture_.Passes(run));
}

}  // namespace
}  // namespace quadopt
