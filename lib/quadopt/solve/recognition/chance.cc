#include "quadopt/solve/recognition/chance.h"

#include <algorithm>

#include "quadopt/solve/recognition/thresholds.h"

namespace quadopt {
namespace {

// Rows of a difference, with the geometric mean of their sigmas.
struct RowGroup {
  int rows = 0;
  double sigma = 0;
  double chi2 = 0;

  RowGroup(const ShapeDifference& difference, int first, int count)
      : rows(count) {
    double product = 1;
    for (int i = first; i < first + count; ++i) {
      product *= difference.covariance(i, i);
      chi2 += std::pow(difference.error[i], 2) / difference.covariance(i, i);
    }
    if (count > 0) sigma = std::pow(product, 0.5 / count);
  }
  // Roughly the 99% quantile of chi2.
  bool Agrees() const { return chi2 < 4 + 3 * rows; }
};

// Those of its shifts, its turns and its sizes.
std::array<RowGroup, 3> RowGroupsOf(const ShapeDifference& difference,
                                    const ShapeTraits& traits) {
  const int shifts = traits.NumShifts();
  const int turns = traits.NumTurns();
  return {RowGroup(difference, 0, shifts), RowGroup(difference, shifts, turns),
          RowGroup(difference, shifts + turns, traits.num_sizes)};
}

// How pairs of different landmarks compare in one group of rows.
struct Tally {
  double pairs = 0;
  double agreeing = 0;
  double sigmas = 0;
  double squares = 0;

  void Add(bool agrees, double sigma, double square) {
    ++pairs;
    agreeing += agrees;
    sigmas += sigma;
    squares += square;
  }
  double Spread(double otherwise) const {
    return std::sqrt((squares + otherwise * otherwise) / (pairs + 1));
  }
  // Beyond what the spread explains. Few pairs cannot rule likeness out.
  double AlikeShare(double spread, int rows) const {
    // The width of the window of agreement, times a normal density at 0.
    constexpr double kChanceForEachSigma = 2.1;
    const double expected =
        pairs * std::min(std::pow(kChanceForEachSigma * sigmas /
                                      (pairs * spread + 1e-300),
                                  rows),
                         1.0);
    return (std::max(agreeing - expected, 0.0) + 0.5) / (pairs - expected + 1);
  }
};

struct ClassTallies {
  double landmarks = 0;
  double pairs = 0;
  std::array<Tally, 3> shifts;  // Along the axes of the viewpoint.
  Tally turns;
  Tally sizes;
  std::vector<double> place_gaps;
  std::vector<double> extent_gaps;
};

// The likelihood ratio of a gap in appearance. It has no sigma, so it is judged
// by its rank among the gaps of different landmarks, which chance draws evenly.
// At best it singles one out of its `rivals`.
double RankOdds(double gap, const std::vector<double>& by_chance,
                double rivals) {
  const auto nearer = std::upper_bound(by_chance.begin(), by_chance.end(), gap);
  const double rank = (static_cast<double>(nearer - by_chance.begin()) + 1) /
                      (static_cast<double>(by_chance.size()) + 2);
  return 1 - kSeenAlike +
         kSeenAlike * (1 + rivals) / std::pow(1 + rivals * rank, 2);
}

void TallyPair(const ShapeMap& map, int a, int b, ClassTallies* tallies) {
  const ShapeTraits& traits = Traits(map[a].shape.shape_class);
  const ShapeDifference difference =
      MatchFilter::AsTheyLie(map, a, b).Compare(b);
  const auto [shifts, turns, sizes] = RowGroupsOf(difference, traits);
  ++tallies->pairs;
  tallies->turns.Add(turns.Agrees(), turns.sigma, 1);
  tallies->sizes.Add(sizes.Agrees(), sizes.sigma,
                     difference.error.tail(sizes.rows).squaredNorm() /
                         std::max(sizes.rows, 1));
  if (difference.appearance.size)
    tallies->extent_gaps.push_back(*difference.appearance.size);
  tallies->place_gaps.push_back(difference.appearance.place);
  if (!turns.Agrees()) return;
  // A sensor follows the street, so things in a row lie along its axes.
  const Eigen::Matrix3d axes = (map[a].viewpoint.rotation.conjugate() *
                                map[a].shape.frame_from_shape.rotation)
                                   .matrix();
  Eigen::Vector3d offset = Eigen::Vector3d::Zero();
  Eigen::Vector3d visibility = Eigen::Vector3d::Zero();
  for (int axis = 0, row = 0; axis < 3; ++axis) {
    if (!traits.translation_mask[axis]) continue;
    offset += difference.error[row++] * axes.col(axis);
    visibility += axes.col(axis).cwiseAbs2();
  }
  // An axis counts if the shape mostly measures it.
  constexpr double kLeastVisibility = 0.6;
  constexpr double kSigmasOfAgreement = 2.6;  // For 99%.
  for (int axis = 0; axis < 3; ++axis) {
    if (visibility[axis] < kLeastVisibility) continue;
    tallies->shifts[axis].Add(
        std::abs(offset[axis]) < kSigmasOfAgreement * shifts.sigma,
        shifts.sigma, offset[axis] * offset[axis]);
  }
}

}  // namespace

ChanceModel::ChanceModel(const ShapeMap& map) {
  constexpr int kEnoughLandmarks = 3000;
  std::array<ClassTallies, kNumShapeClasses> all;
  for (int a = 0; a < map.size(); a += map.size() / kEnoughLandmarks + 1) {
    const ShapeClass shape_class = map[a].shape.shape_class;
    ClassTallies& tallies = all[static_cast<int>(shape_class)];
    ++tallies.landmarks;
    for (const int b : map[a].neighbours) {
      if (map[b].shape.shape_class == shape_class &&
          map.RecordingOf(a) == map.RecordingOf(b)) {
        TallyPair(map, a, b, &tallies);
      }
    }
  }
  // Two landmarks that lie near each other differ by about this along an axis.
  const double usual_offset = map.reach() / 2;
  for (int i = 0; i < kNumShapeClasses; ++i) {
    const ClassTallies& tallies = all[i];
    const ShapeTraits& traits = kShapeTable[i];
    ClassModel& model = classes_[i];
    model.rivals =
        std::max(tallies.pairs / std::max(tallies.landmarks, 1.0), 1.0);
    model.place_gaps = tallies.place_gaps;
    model.extent_gaps = tallies.extent_gaps;
    std::sort(model.place_gaps.begin(), model.place_gaps.end());
    std::sort(model.extent_gaps.begin(), model.extent_gaps.end());
    model.turns = {tallies.turns.AlikeShare(1, traits.NumTurns()), 1};
    const double size_spread = tallies.sizes.Spread(0);
    model.sizes = {tallies.sizes.AlikeShare(size_spread, traits.num_sizes),
                   size_spread};
    for (int axis = 0; axis < 3; ++axis) {
      const Tally& tally = tallies.shifts[axis];
      const double spread = tally.Spread(usual_offset);
      model.shifts[axis] = {tally.pairs > 0 ? tally.AlikeShare(spread, 1) : 0,
                            spread};
    }
    std::sort(model.shifts.begin(), model.shifts.end(),
              [](const Mixture& a, const Mixture& b) {
                return std::pair(a.alike_share, -a.spread) >
                       std::pair(b.alike_share, -b.spread);
              });
  }
}

double ChanceModel::Evidence(ShapeClass shape_class,
                             const ShapeDifference& difference) const {
  const ShapeTraits& traits = Traits(shape_class);
  const ClassModel& model = classes_[static_cast<int>(shape_class)];
  const auto [shifts, turns, sizes] = RowGroupsOf(difference, traits);
  // The rows share the joint chi2 as they do their own.
  const double joint =
      difference.chi2 / (shifts.chi2 + turns.chi2 + sizes.chi2 + 1e-300);
  // The density by chance, over that of a true match.
  const auto odds = [&](const Mixture& mixture, const RowGroup& group,
                        int rows) {
    if (rows == 0) return 1.0;
    const double narrowness =
        std::pow(std::min(group.sigma / (mixture.spread + 1e-300), 1.0), rows);
    return mixture.alike_share +
           (1 - mixture.alike_share) * narrowness *
               std::exp(joint * group.chi2 * rows / group.rows / 2);
  };
  double chance = model.rivals * odds(model.turns, turns, turns.rows) *
                  odds(model.sizes, sizes, sizes.rows);
  for (int i = 0; i < shifts.rows; ++i)
    chance *= odds(model.shifts[i], shifts, 1);
  const AppearanceGap& gap = difference.appearance;
  // Any other shape's own rows have said where it is.
  if (shape_class == ShapeClass::kPlane)
    chance /= RankOdds(gap.place, model.place_gaps, model.rivals);
  if (gap.size) chance /= RankOdds(*gap.size, model.extent_gaps, model.rivals);
  if (gap.face_apart) chance /= kSeenFromBehind;
  return std::log(kPersistence / chance);
}

}  // namespace quadopt
